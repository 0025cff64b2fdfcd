"""Grouping areas into sub-regions."""
