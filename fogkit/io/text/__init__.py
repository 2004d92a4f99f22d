"""Tables as people and devices save them: encodings, separators, headers, numbers and dates."""
