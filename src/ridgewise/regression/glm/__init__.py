"""Generalized linear models, as a sequence of weighted linear ones."""
