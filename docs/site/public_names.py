"""The reference of the public names: written from their docstrings, linked to, and checked to be complete."""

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
            member = getattr(package, name)
            if not inspect.ismodule(member):
                found.setdefault(member, f"{package.__name__}.{name}")
    return {path: member for member, path in found.items()}


class PublicNames(SphinxDirective):
    """A table and then the docstrings of the public names that are defined under the given parts of the package."""

    required_arguments = 1
    final_argument_whitespace = True

    def run(self) -> list[nodes.Node]:
        """Hand them to autosummary and autodoc."""
        names = {
            path: member
            for part in self.arguments[0].split()
            for path, member in public_names().items()
            if member.__module__.startswith(f"regionopt.{part}")
        }
        lines = [".. autosummary::", "   :nosignatures:", "", *(f"   ~{path}" for path in names), ""]
        for path, member in names.items():
            if inspect.isclass(member):
                # autodoc leaves out the members that are inherited from the classes listed.
                foreign = ", ".join(base.__name__ for base in member.__mro__ if not _is_ours(base))
                lines += [f".. autoclass:: {path}", "   :members:", f"   :inherited-members: {foreign}", ""]
            else:
                lines += [f".. autofunction:: {path}", ""]
        return self.parse_text_to_nodes("\n".join(lines))


def _is_ours(kind: type) -> bool:
    return kind.__module__.startswith("regionopt")


def _read_sections(app: Sphinx, what: str, name: str, member: Any, options: Any, lines: list[str]) -> None:
    """Convert Google-style sections. Napoleon as an extension would misread a colon in a property as a type."""
    lines[:] = GoogleDocstring(lines, Config(napoleon_use_ivar=True), what="function").lines()


def _hide_constructor(app: Sphinx, what: str, name: str, member: Any, *_: Any) -> tuple[str, None] | None:
    """Hide the signatures of results, which users receive and never construct."""
    if what == "class" and issubclass(member, Printable | Evaluation):
        return "", None
    return None


def _link_mentions(app: Sphinx, page: nodes.document) -> None:
    """Turn inline code that mentions a public name into a link, except in links and titles."""
    names = public_names()
    for code in list(page.findall(nodes.literal)):
        mention = _MENTION.fullmatch(code.astext())
        if mention is None or isinstance(code.parent, nodes.reference | pending_xref | nodes.title):
            continue
        target = f"regionopt.{mention[1].removeprefix('ro.')}"
        if target in names:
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
