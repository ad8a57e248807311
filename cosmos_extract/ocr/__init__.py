"""Reading scans and pictures, into the same words and lines as a born-digital page."""
