"""What a person sees: text, plots, HTML and exports. Reads result tables only."""
