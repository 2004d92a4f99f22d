"""What ties a recorded edition to the code and the data that gave its numbers."""
