"""A Leiden local search, in which estimates propose moves and the simulator accepts or rejects them."""
