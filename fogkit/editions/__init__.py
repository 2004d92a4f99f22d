"""Running, recording, checking and building the book. The commands are its interface."""
