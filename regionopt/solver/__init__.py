"""``solve``, its stages, and the diagnosis when no division is found."""
