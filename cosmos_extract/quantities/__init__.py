"""Numbers, units and values with their uncertainties, as papers print them. All of it works on plain strings."""
