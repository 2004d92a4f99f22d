"""How much of a study is run: a token amount, the recorded edition's share, or all of it."""

PROFILES = ("quick", "book", "paper")
