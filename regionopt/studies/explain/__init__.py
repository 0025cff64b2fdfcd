"""Questions about a division: what it breaks, why an area is where it is, and which borders are firm."""
