"""Training and measuring the rankers that name the property and the subject of a value in a sentence."""
