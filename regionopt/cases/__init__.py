"""From reported cases to the state on the first day."""
