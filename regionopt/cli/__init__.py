"""The ``regionopt`` command."""

from regionopt.cli.app import main

__all__ = ["main"]
