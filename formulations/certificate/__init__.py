"""The certified bound on the simulator's objective."""
