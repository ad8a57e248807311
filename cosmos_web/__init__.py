"""The REST service and the curator's pages."""
