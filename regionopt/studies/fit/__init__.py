"""Fitting the model to reported cases, and testing its forecasts."""
