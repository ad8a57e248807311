"""Equations as SymPy objects. They are built term by term, so no text is ever evaluated."""
