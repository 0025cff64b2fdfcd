"""Estimating the state, reporting rates, contact factors and parameters by filtering weekly cases."""
