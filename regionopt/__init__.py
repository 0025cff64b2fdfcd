"""Divide a country into travel regions that keep the most trips for the fewest infections."""

from pkgutil import extend_path

# Inside a checkout this folder shadows the installed package, which holds the three mapped sub-packages.
__path__ = extend_path(__path__, __name__)

from regionopt import instances
from regionopt.instances import read_country
from regionopt.model import *
