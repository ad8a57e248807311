"""The parser that reads an equation from the glyphs and rules of a born-digital page."""
