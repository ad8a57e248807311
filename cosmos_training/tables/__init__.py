"""Data, training and evaluation of the model that reads the structure of tables."""
