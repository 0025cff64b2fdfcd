"""Results: what they hold, how they print, and reading them back."""
