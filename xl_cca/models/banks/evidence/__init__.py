"""How far to trust a run, judged on the user's own data."""
