"""From reported cases to the state on the first day, and to the parameters that they allow."""
