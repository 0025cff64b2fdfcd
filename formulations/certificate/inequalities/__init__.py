"""Linear rows that every feasible division meets: those that the rules state, and those that they imply."""
