"""Choosing weights: the arguments, the objectives, the feasible set and the solver."""
