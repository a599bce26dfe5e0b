"""Reprs and pictures."""
