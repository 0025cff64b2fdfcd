"""Analyses that solve or simulate many times."""
