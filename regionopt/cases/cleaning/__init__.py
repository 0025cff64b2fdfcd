"""Finding and repairing the flaws of a series of reported cases."""
