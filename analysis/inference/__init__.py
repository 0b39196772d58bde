"""Rates, contrasts and regression: what differs between conditions, and for whom."""
