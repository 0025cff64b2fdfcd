"""Heuristics beside exact and certified bounds."""
