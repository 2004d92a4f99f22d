"""What every detector has in common, and the simplest ones."""
