"""Training and scoring the ranker of variables' descriptions."""
