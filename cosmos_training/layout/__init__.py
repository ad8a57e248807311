"""Training, tuning and scoring the region model."""
