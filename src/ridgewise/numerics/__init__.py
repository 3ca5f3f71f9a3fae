"""Arrays in, arrays out: blocked products, mergeable summaries and one-dimensional search."""
