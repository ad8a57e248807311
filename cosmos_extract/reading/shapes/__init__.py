"""Reading glyphs from their outlines, and weighing that reading against what the font claims."""
