"""The Pyomo plugin: ``DivisionBlock``, and the solver that reads and solves a model around it."""
