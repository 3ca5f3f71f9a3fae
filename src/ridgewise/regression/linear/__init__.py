"""Linear shrinkage: decomposition, tuning, fit and diagnostics."""
