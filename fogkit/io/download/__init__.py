"""Downloading the public datasets: the only part of fogkit that touches the network."""
