"""Rules that a division must meet."""
