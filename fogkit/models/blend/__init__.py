"""The book's own detector: a U-Net and boosted trees, with corrections for the wearer."""
