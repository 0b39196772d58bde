"""Comparing and testing fitted models, and saying what the data show."""
