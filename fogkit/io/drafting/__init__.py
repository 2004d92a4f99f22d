"""A file or a folder becomes a guessed manifest, with every assumption marked."""
