"""How far two computed totals may differ and still count as equal."""

# A relative tolerance: totals that differ by less differ only by rounding.
ROUNDING = 1e-9
