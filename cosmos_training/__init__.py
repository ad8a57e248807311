"""Data preparation, training and evaluation of the models that `cosmos_extract` ships."""
