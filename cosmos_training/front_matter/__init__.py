"""Training the model that labels the lines of a first page."""
