"""Telling totals from their parts, so that nothing is counted twice."""
