"""Readers, data sets, the demo country and flow models."""
