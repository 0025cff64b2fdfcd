"""The course of the epidemic under one division."""
