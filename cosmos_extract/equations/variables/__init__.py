"""An equation's variables, and what the paper's text says that they mean."""

from cosmos_extract.equations.variables.describe import describe_variables

__all__ = ["describe_variables"]
