"""Divide a country into travel regions that keep the most trips for the fewest infections."""

from pkgutil import extend_path

import lazy_loader

from regionopt.plugin.registration import register_with_pyomo

# Inside a checkout this folder shadows the installed package, which holds the three mapped sub-packages.
__path__ = extend_path(__path__, __name__)
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
register_with_pyomo()
