"""Sub-regions and the search."""
