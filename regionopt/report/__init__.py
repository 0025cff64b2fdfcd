"""Figures, the report page and exports."""
