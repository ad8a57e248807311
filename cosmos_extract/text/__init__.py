"""Rules for plain text that the stages, the corpus and the service share."""
