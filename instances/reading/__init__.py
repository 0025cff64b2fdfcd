"""The reading layer."""
