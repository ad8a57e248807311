"""Reading scans and pictures with Tesseract, into the same words and lines as a born-digital page."""
