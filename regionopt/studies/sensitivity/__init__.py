"""How a division fares under other parameters."""
