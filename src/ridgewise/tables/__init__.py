"""Files and frames in, labelled float64 blocks out. Knows no statistics."""
