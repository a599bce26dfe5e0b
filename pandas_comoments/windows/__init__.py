"""Estimates through time: rolling, expanding and exponentially weighted."""
