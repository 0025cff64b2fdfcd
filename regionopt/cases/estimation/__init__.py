"""Estimating transmission, the local fraction and reporting rates from weekly cases."""
