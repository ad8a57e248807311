"""Everything that touches the PDF itself: opening it, rendering it, and reading its glyphs into words."""
