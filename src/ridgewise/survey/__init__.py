"""Questionnaire models: raw means, the GMANOVA ridge and the pooled model."""
