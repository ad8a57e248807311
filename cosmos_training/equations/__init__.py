"""Rendering, training and evaluation of the model that reads equations from pictures."""
