"""Mathematical programs: the Pyomo block, the surrogate MILP, exact solvers and the bound."""
