"""How any network or classifier is fitted, whatever it detects."""
