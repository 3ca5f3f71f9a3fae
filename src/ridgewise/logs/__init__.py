"""The logs of the tools that evaluate models, as one table with a row for each model and sample."""
