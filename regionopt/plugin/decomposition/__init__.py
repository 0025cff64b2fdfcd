"""Benders decomposition of a model with variables of its own.

The master problem chooses the division, and the subproblem the own variables for that division's quantities. Branch
and bound fixes the own integers. A node's master is solved by enumeration if the country is small, and else by search.
"""
