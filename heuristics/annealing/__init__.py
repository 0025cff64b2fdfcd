"""Simulated annealing on linearised infections, which reshapes whole regions."""
