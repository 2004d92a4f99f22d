"""Reading what sensors and annotation tools export, by a manifest or by marked guesses."""
