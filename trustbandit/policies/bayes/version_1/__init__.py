"""Version 1 of the Bayesian robots. Stored studies replay them: never change their advice."""
