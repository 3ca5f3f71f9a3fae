"""Adaptive ridge: a penalty for each term, tied together."""
