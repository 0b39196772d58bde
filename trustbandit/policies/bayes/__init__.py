"""The three Bayesian robots: blind, listening and aware.

Read `formula` first: it states them in plain NumPy. `robots` gives the same advice quickly, from
`arm_beliefs` and `person_beliefs`. Both start from `priors`.
"""
