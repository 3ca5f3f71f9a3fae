"""The record of each command's options. It imports nothing heavy, so that the command line starts at once."""
