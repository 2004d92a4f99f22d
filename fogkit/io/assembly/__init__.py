"""Columns, intervals and a manifest become recordings: time, joined sensors and the checks."""
