"""One module for each format of labels. Each gives intervals."""
