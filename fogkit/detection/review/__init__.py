"""Time frozen from a random sample of spans that a rater has checked on video."""
