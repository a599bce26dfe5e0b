"""Errors, warnings, scalar arguments and size limits."""
