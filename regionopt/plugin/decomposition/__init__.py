"""Benders decomposition of a model whose own variables are linked to the division.

The master problem chooses the division, and the recourse problem the own variables for that division's quantities.
Branch and bound fixes the own integers. A node's master is solved by enumeration if the country is small, and else by
search, where an outer approximation first proposes integers. Throughout, the *gain* is the user's objective, with the
sign that makes more better.
"""
