"""Data, training and evaluation of the reference parser."""
