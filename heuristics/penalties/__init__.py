"""Soft constraints, and the penalties that enforce them."""
