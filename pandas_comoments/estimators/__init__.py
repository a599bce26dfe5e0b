"""Estimators: each supplies the comoment tensors of one kind of estimate, in NumPy."""
