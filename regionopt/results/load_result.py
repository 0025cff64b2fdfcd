"""Reading a saved ``result.json`` back."""

import copy
import json
import os
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd

from regionopt.epidemic.parameters import Parameters
from regionopt.model import Evaluation, Objective, Problem
from regionopt.results.printable import FORMAT_VERSION, Printable
from regionopt.support.errors import InputError, counted, listing

_HEADING = {"kind": str, "fingerprint": str, "country": str, "parameters": dict}
# Where each kind of study keeps its several divisions.
_STEPS = {"frontier": "points", "sweep": "points", "plan": "periods"}
_OUTCOMES = ("mobility", "infections")


@dataclass(frozen=True, repr=False)
class SavedResult(Printable):
    """A result or study as it was saved. Every key of the file is an attribute; lists of rows are DataFrames.

    ``problem`` is the one given to ``load_result``, which ``evaluation`` and ``evaluations`` need.
    """

    _data: dict[str, Any]
    problem: Problem | None = None

    def __getattr__(self, key: str) -> Any:
        if key.startswith("_") or key not in self._data:
            raise AttributeError(f"this saved result has no {key!r}")
        value = self._data[key]
        return _frame(value) if _is_table(value) else copy.deepcopy(value)

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self._data]

    @property
    def parameters(self) -> Parameters:
        """The disease's parameters."""
        known = {field.name for field in fields(Parameters)}
        return Parameters(**{name: value for name, value in self._data["parameters"].items() if name in known})

    @property
    def division(self) -> pd.Series:
        """Each area's region, from 1, indexed by area id."""
        if "division" not in self._data:
            hint = "; see divisions" if self.kind in _STEPS else ""
            raise InputError(f"a saved {self.kind} has no single division{hint}")
        return pd.Series(self._data["division"], name="region").rename_axis("id")

    @property
    def divisions(self) -> pd.DataFrame:
        """A column, from 0, for each point of a frontier or sweep, or each period of a plan."""
        if self.kind not in _STEPS:
            raise InputError(f"a saved {self.kind} has no list of divisions")
        steps = self._data[_STEPS[self.kind]]
        return pd.DataFrame({number: step["division"] for number, step in enumerate(steps)}).rename_axis("id")

    @property
    def evaluation(self) -> Evaluation:
        """The division simulated again, with the saved γ and leakage."""
        only_infections = self._data.get("goal") == "fewest infections"
        weights = Objective.fewest_infections() if only_infections else self._data.get("gamma")
        return self._problem().evaluate(self.division, weights, leakage=self._data.get("leakage", 0.0))

    @property
    def evaluations(self) -> tuple[Evaluation, ...]:
        """Each of the ``divisions``, simulated from the problem's start."""
        return tuple(self._problem().evaluate(division) for _, division in self.divisions.items())

    def summary(self) -> list[str]:
        """What was saved."""
        start = f", from {self.start}" if "start" in self._data else ""
        sentences = [f"A saved {self.kind} for {self.country}{start}."]
        if "division" in self._data:
            sentences.append(
                f"A division into {counted(self.division.nunique(), 'region')} keeps {self.mobility:,.0f} trips "
                f"and leads to {self.infections:,.0f} infections."
            )
        return sentences

    def tables(self) -> dict[str, pd.DataFrame]:
        """What the file holds."""
        rows = [(key, _in_brief(value)) for key, value in self._data.items()]
        return {"Contents": pd.DataFrame(rows, columns=["attribute", "value"])}

    def to_frame(self) -> pd.DataFrame:
        """The file's first list of rows; for a result or an evaluation, the division."""
        if self.kind in ("result", "evaluation"):
            return self.division.to_frame()
        return _frame(next(filter(_is_table, self._data.values()), []))

    def to_dict(self) -> dict[str, Any]:
        """Exactly what the file holds."""
        return copy.deepcopy(self._data)

    def _problem(self) -> Problem:
        if self.problem is None:
            raise InputError("simulating a saved result needs its problem: call load_result(path, problem)")
        return self.problem


def load_result(path: str | os.PathLike[str], problem: Problem | None = None) -> SavedResult:
    """Read a ``result.json``, or the folder that holds one. A given ``problem`` must be the one that it came from."""
    file = Path(path).expanduser()
    file = file / "result.json" if file.is_dir() else file
    try:
        data = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror or error}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not a saved result: it is not complete JSON ({error})") from error
    version = data.get("format_version") if isinstance(data, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{file} is not a saved result: it has no valid format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{file} has format version {version}, but this regionopt reads up to {FORMAT_VERSION}; upgrade it"
        )
    saved = SavedResult(data, problem)
    try:
        _check_contents(data)
        parameters = saved.parameters
    except InputError as error:
        raise InputError(f"{file} is damaged: {error}") from error
    if problem is not None and not {"start", "horizon"} <= data.keys():
        raise InputError(f"{file} holds a {saved.kind} that belongs to no problem; load it without one")
    if problem is not None and problem.fingerprint != saved.fingerprint:
        then = {"horizon": saved.horizon, **asdict(parameters)}
        now = {"horizon": problem.horizon, **asdict(problem.parameters)}
        changes = [f"{name} was {then[name]}, not {now[name]}" for name in now if then[name] != now[name]]
        cause = listing(changes) or f"the areas, flows or start differ (it was {saved.country}, from {saved.start})"
        raise InputError(f"{file} was made from other inputs: {cause}")
    return saved


def _check_contents(data: dict[str, Any]) -> None:
    for key, kind in _HEADING.items():
        _require(data, key, kind)
    outcomes = [data] if data["kind"] in ("result", "evaluation") or "division" in data else []
    if steps := _STEPS.get(data["kind"]):
        if not _is_table(data.get(steps)):
            raise InputError(f"{steps!r} is missing or is not a list of rows")
        outcomes += data[steps]
    for outcome in outcomes:
        for key in _OUTCOMES:
            _require(outcome, key, int, float)
        _require(outcome, "division", dict)
        if set(map(type, outcome["division"].values())) != {int}:
            raise InputError("a division does not give every area a region's number")
        if outcome["division"].keys() != outcomes[0]["division"].keys():
            raise InputError("its divisions do not all cover the same areas")


def _require(data: dict[str, Any], key: str, *kinds: type) -> None:
    if type(data.get(key)) not in kinds:
        raise InputError(f"{key!r} is missing or has the wrong type")


def _is_table(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(row, dict) for row in value)


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    kept = [{key: value for key, value in row.items() if key != "division"} for row in rows]
    return pd.DataFrame(copy.deepcopy(kept))


def _in_brief(value: object) -> str:
    if isinstance(value, list | dict):
        return counted(len(value), "item")
    return f"{value:,.10g}" if isinstance(value, float) else str(value)
