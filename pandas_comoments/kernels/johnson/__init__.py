"""The Johnson distribution that has a given skewness and excess kurtosis.

Each family is an increasing curve X(z) of a standard normal z, scaled to mean 0 and variance
1. The families here are skewed to the right, and `distribution` mirrors them.
"""

from .distribution import EDGE, density, edge_distance, tails

__all__ = ["EDGE", "density", "edge_distance", "tails"]
