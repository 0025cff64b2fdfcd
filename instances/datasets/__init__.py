"""Real countries, downloaded from their publishers."""
