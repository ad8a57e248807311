"""A document as a web page: readable offline, with a classed `div`, a crop and hOCR boxes for each region."""
