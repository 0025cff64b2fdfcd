"""The solver's options, under all the names that Pyomo has for them."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from pyomo.common.config import Bool

from regionopt.support.errors import InputError, listing, require_number, require_whole, suggestion

_ALIASES = {"timelimit": "time_limit", "warmstart_discrete_vars": "warmstart"}
# Pyomo's usual keywords about files, duals and further solutions. This solver has none of those.
_IGNORED = {"keepfiles", "symbolic_solver_labels", "file_determinism", "io_options", "solver_io", "solnfile"}
_IGNORED |= {"working_dir", "suffixes", "select"}


@dataclass(frozen=True)
class Options:
    """See docs/pyomo.md. ``tee`` may also be a list of streams."""

    seed: int = 0
    time_limit: float | None = None
    effort: float = 1.0
    threads: int | None = None
    bound: bool = True
    warmstart: bool = False
    load_solutions: bool = True
    tee: Any = False
    logfile: str | os.PathLike[str] | None = None
    report_timing: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "seed", require_whole("seed", self.seed))
        require_number("effort", self.effort)
        for name in ("bound", "warmstart", "load_solutions", "report_timing"):
            try:  # The command line gives "false" as text.
                object.__setattr__(self, name, Bool(getattr(self, name)))
            except (TypeError, ValueError):
                raise InputError(f"{name} must be True or False, got {getattr(self, name)!r}") from None
        if self.time_limit == math.inf:
            object.__setattr__(self, "time_limit", None)
        if self.time_limit is not None:
            require_number("time_limit", self.time_limit)
        if self.threads is not None:
            object.__setattr__(self, "threads", require_whole("threads", self.threads, 1))

    @classmethod
    def of(cls, *layers: Mapping[str, Any]) -> Options:
        """Later layers win. None stands for an option that was not given."""
        known, given = [option.name for option in fields(cls)], {}
        for key, value in ((_ALIASES.get(key, key), value) for layer in layers for key, value in layer.items()):
            if key not in known and key not in _IGNORED:
                hint = suggestion(key, known) or f"; it takes {listing(known, len(known))}"
                raise InputError(f"the solver 'regionopt' has no option {key!r}{hint}")
            if key in known and value is not None:
                given[key] = value
        return cls(**given)
