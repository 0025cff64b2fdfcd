"""The reference of the public names: written from their docstrings, linked to, and checked to be whole."""

import inspect
import re
from importlib import import_module
from typing import Any

from docutils import nodes
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.ext.napoleon import Config, GoogleDocstring
from sphinx.util import logging
from sphinx.util.docutils import SphinxDirective

from regionopt.model import Evaluation
from regionopt.results.printable import Printable

PACKAGES = ("regionopt", "regionopt.instances", "regionopt.report")
# In the pages: `ro.solve`, `report.save(...)` or `Problem`. A bare `solve` may be a command, so it is not linked.
_MENTION = re.compile(r"(ro\.(?:instances\.)?\w+|report\.\w+|[A-Z]\w+)(?:\(.*\))?")


def public_names() -> dict[str, Any]:
    """Each public function and class, by its shortest full name."""
    found: dict[Any, str] = {}
    for package in map(import_module, PACKAGES):
        for name in package.__all__:
            if not inspect.ismodule(thing := getattr(package, name)):
                found.setdefault(thing, f"{package.__name__}.{name}")
    return {path: thing for thing, path in found.items()}


class PublicNames(SphinxDirective):
    """A table and then the docstrings of the public names that are defined under the given parts of the package."""

    required_arguments = 1
    final_argument_whitespace = True

    def run(self) -> list[nodes.Node]:
        """Hand them to autosummary and autodoc."""
        names = {
            path: thing
            for part in self.arguments[0].split()
            for path, thing in public_names().items()
            if thing.__module__.startswith(f"regionopt.{part}")
        }
        lines = [".. autosummary::", "   :nosignatures:", "", *(f"   ~{path}" for path in names), ""]
        for path, thing in names.items():
            if inspect.isclass(thing):
                foreign = ", ".join(base.__name__ for base in thing.__mro__ if not _is_ours(base))
                lines += [f".. autoclass:: {path}", "   :members:", f"   :inherited-members: {foreign}", ""]
            else:
                lines += [f".. autofunction:: {path}", ""]
        return self.parse_text_to_nodes("\n".join(lines))


def _is_ours(kind: type) -> bool:
    return kind.__module__.startswith("regionopt")


def _read_sections(app: Sphinx, what: str, name: str, thing: Any, options: Any, lines: list[str]) -> None:
    """Napoleon as an extension would take a property's words before a colon for its type."""
    lines[:] = GoogleDocstring(lines, Config(napoleon_use_ivar=True), what="function").lines()


def _hide_constructor(app: Sphinx, what: str, name: str, thing: Any, *_: Any) -> tuple[str, None] | None:
    """Users are given answers, and never make them."""
    return ("", None) if what == "class" and issubclass(thing, Printable | Evaluation) else None


def _link_mentions(app: Sphinx, page: nodes.document) -> None:
    names = public_names()
    for code in list(page.findall(nodes.literal)):
        mention = _MENTION.fullmatch(code.astext())
        target = mention and f"regionopt.{mention[1].removeprefix('ro.')}"
        if target in names and not isinstance(code.parent, nodes.reference | pending_xref | nodes.title):
            code.replace_self(pending_xref("", code.deepcopy(), refdomain="py", reftype="obj", reftarget=target))


def _check_complete(app: Sphinx, environment: Any) -> None:
    for path in public_names().keys() - environment.domains["py"].objects.keys():
        logging.getLogger(__name__).warning("%s is on no page under docs/reference", path)


def setup(app: Sphinx) -> None:
    """Register the directive, the links and the check."""
    app.add_directive("public-names", PublicNames)
    app.connect("autodoc-process-docstring", _read_sections)
    app.connect("autodoc-process-signature", _hide_constructor)
    app.connect("doctree-read", _link_mentions)
    app.connect("env-check-consistency", _check_complete)
