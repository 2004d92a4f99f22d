"""Each published study's networks and baselines, under its first author's name."""
