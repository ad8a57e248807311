"""An equation's variables, and what the paper's text says that they mean."""
