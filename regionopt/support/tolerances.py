"""How far two computed totals may differ and still count as equal."""

# Totals that differ by less than this share differ only by rounding.
ROUNDING = 1e-9
