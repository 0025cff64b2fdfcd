"""All that faces a Pyomo user: the block, the solver, and reading their model."""
