"""The `plot_data` stage: the series of vector plots, in the units of their axes."""

VERSION = "1"
