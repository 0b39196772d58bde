"""Likelihoods, and fitting a trust model to them."""
