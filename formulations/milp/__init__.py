"""The partitioning MILP over sub-regions, with linearised infections."""
