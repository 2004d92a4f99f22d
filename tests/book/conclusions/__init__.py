"""A package, so that these tests may share their names with those of fogkit's modules."""
