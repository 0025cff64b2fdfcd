"""Sphinx's settings. `make docs` builds the site, and asks nothing of the network."""

import os
import sys
from importlib import metadata
from pathlib import Path

sys.path.insert(0, str(Path(__file__).with_name("site")))

project = "regionopt"
release = metadata.version("regionopt")
html_title = f"regionopt {release}"
html_show_copyright = False

extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx_copybutton",
    "commands",
    "mathml",
    "public_names",
]

html_theme = "furo"
html_static_path = ["site/site.css"]
html_css_files = ["site.css"]
html_theme_options = {"light_css_variables": {"color-brand-primary": "#0072b2", "color-brand-content": "#0072b2"}}
html_math_renderer = "mathml"
copybutton_exclude = ".gp, .go"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

nb_execution_mode = os.environ.get("EXAMPLES", "force")  # EXAMPLES=off skips them while you work on other pages.
nb_execution_in_temp = True
nb_execution_timeout = 600
nb_execution_raise_on_error = True
nb_merge_streams = True

autodoc_member_order = "bysource"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"
