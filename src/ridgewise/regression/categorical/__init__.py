"""Responses that are classes: the multinomial and the ordinal model."""
