"""The simulator's own optimum over few sub-regions."""
