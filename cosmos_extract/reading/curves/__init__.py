"""Text that a PDF draws as filled curves, with no font."""
