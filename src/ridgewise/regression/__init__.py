"""Shrinkage for linear models, generalized linear models and models of classes."""
