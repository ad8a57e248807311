"""Our own reader of scientific print: a line's letters, digits, signs and Greek, level, raised or lowered."""
