"""The Bayesian robots' beliefs about the arms and the person."""
