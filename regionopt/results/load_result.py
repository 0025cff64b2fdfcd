"""Reading a saved ``result.json`` back."""

import copy
import json
import os
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import pandas as pd

from regionopt.epidemic.parameters import Parameters
from regionopt.model import Evaluation, Problem
from regionopt.model.problem import require_problem
from regionopt.model.response import Response
from regionopt.results.printable import FORMAT_VERSION, Printable
from regionopt.results.saved_objective import objective_from_dict, terms_from_dict
from regionopt.results.terms import terms_in_words
from regionopt.support.errors import InputError, counted, listing

_HEADING_TYPES = {"kind": str, "fingerprint": str, "country": str, "parameters": dict}
_SINGLE_DIVISION_KINDS = ("result", "evaluation")
# For each kind of study with several divisions, the key of the rows that hold them.
_DIVISION_ROWS = {"frontier": "points", "sweep": "points", "plan": "periods"}
_OUTCOME_KEYS = ("mobility", "infections")
_NOTE_KEYS = ("notes", "input_notes")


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
            hint = "; see divisions" if self.kind in _DIVISION_ROWS else ""
            raise InputError(f"a saved {self.kind} has no single division{hint}")
        return pd.Series(self._data["division"], name="region").rename_axis("id")

    @property
    def divisions(self) -> pd.DataFrame:
        """A column, from 0, for each point of a frontier or sweep, or each period of a plan."""
        if self.kind not in _DIVISION_ROWS:
            raise InputError(f"a saved {self.kind} has no list of divisions")
        rows = self._data[_DIVISION_ROWS[self.kind]]
        return pd.DataFrame({number: row["division"] for number, row in enumerate(rows)}).rename_axis("id")

    @property
    def evaluation(self) -> Evaluation:
        """The division simulated again, with the saved objective and response. A term comes back as a ``Bonus``."""
        problem = self._problem()
        objective = objective_from_dict(self._data, problem)
        return problem.evaluate(self.division, objective, **self._response())

    @property
    def evaluations(self) -> tuple[Evaluation, ...]:
        """Each of the ``divisions``, simulated from the problem's start, with the saved objective and response."""
        divisions = self.divisions
        problem = self._problem()
        objective = objective_from_dict(self._data, problem)
        return tuple(problem.evaluate(division, objective, **self._response()) for _, division in divisions.items())

    @property
    def remarks(self) -> tuple[str, ...]:
        """The saved notes on the run and on its inputs that are not warnings."""
        return tuple(dict.fromkeys([*super().remarks, *self._data.get("input_notes", ())]))

    def summary(self) -> list[str]:
        """What was saved."""
        start = f", from {self.start}" if "start" in self._data else ""
        sentences = [f"A saved {self.kind} for {self.country}{start}."]
        if "division" not in self._data:
            return sentences
        sizes = self.division.value_counts()
        regions = counted(int((sizes > 1).sum()), "region")
        if closed_count := int((sizes == 1).sum()):
            regions += f" and {counted(closed_count, 'closed area')}"
        sentences.append(
            f"A division into {regions} keeps {self.mobility:,.0f} trips "
            f"and leads to {self.infections:,.0f} infections."
        )
        if terms := self._data.get("terms"):
            sentences.append(terms_in_words({term["name"]: term["cost"] for term in terms}, self.total_cost))
        return sentences

    def tables(self) -> dict[str, pd.DataFrame]:
        """What the file holds."""
        rows = [(key, _in_brief(value)) for key, value in self._data.items()]
        return {"Contents": pd.DataFrame(rows, columns=["attribute", "value"])}

    def to_frame(self) -> pd.DataFrame:
        """The file's first list of rows other than the terms; for a result or an evaluation, the division."""
        if self.kind in _SINGLE_DIVISION_KINDS:
            return self.division.to_frame()
        for key, value in self._data.items():
            if key != "terms" and _is_table(value):
                return _frame(value)
        return _frame([])

    def to_dict(self) -> dict[str, Any]:
        """Exactly what the file holds."""
        return copy.deepcopy(self._data)

    def _response(self) -> dict[str, float]:
        return {field.name: self._data[field.name] for field in fields(Response) if field.name in self._data}

    def _problem(self) -> Problem:
        if self.problem is None:
            raise InputError("simulating a saved result needs its problem: call load_result(path, problem)")
        return self.problem


def load_result(path: str | os.PathLike[str], problem: Problem | None = None) -> SavedResult:
    """Read a ``result.json``, or the folder that holds one. A given ``problem`` must be the one that it came from."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load_result takes the path of a file or folder, got {type(path).__name__}")
    if problem is not None:
        require_problem("load_result", problem)
    file = Path(path).expanduser()
    if file.is_dir():
        file = file / "result.json"
    data = _read_json(file)
    _check_version(file, data)
    saved = SavedResult(data, problem)
    try:
        _check_contents(data)
        parameters = saved.parameters
    except InputError as error:
        raise InputError(f"{file} is damaged: {error}") from error
    if problem is None:
        return saved
    if "start" not in data or "horizon" not in data:
        raise InputError(f"{file} holds a {saved.kind} that belongs to no problem; load it without one")
    if problem.fingerprint != saved.fingerprint:
        raise InputError(f"{file} was made from other inputs: {_difference(saved, parameters, problem)}")
    return saved


def _read_json(file: Path) -> Any:
    try:
        return json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror or error}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file} is not a saved result: it is not complete JSON ({error})") from error


def _check_version(file: Path, data: object) -> None:
    version = data.get("format_version") if isinstance(data, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{file} is not a saved result: it has no valid format_version")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{file} has format version {version}, but this regionopt reads up to {FORMAT_VERSION}; upgrade it"
        )


def _difference(saved: SavedResult, parameters: Parameters, problem: Problem) -> str:
    """How the inputs of a saved result, which had these ``parameters``, differ from ``problem``."""
    then = {"horizon": saved.horizon, **asdict(parameters)}
    now = {"horizon": problem.horizon, **asdict(problem.parameters)}
    changes = [f"{name} was {then[name]}, not {now[name]}" for name in now if then[name] != now[name]]
    if changes:
        return listing(changes)
    return f"the areas, flows or start differ (it was {saved.country}, from {saved.start})"


def _check_contents(data: dict[str, Any]) -> None:
    for key, required_type in _HEADING_TYPES.items():
        _require(data, key, required_type)
    for key in _NOTE_KEYS:
        notes = data.get(key, [])
        if not (isinstance(notes, list) and all(isinstance(note, str) for note in notes)):
            raise InputError(f"{key!r} is not a list of texts")
    outcomes = _outcomes(data)
    for outcome in outcomes:
        _check_outcome(outcome)
        if outcome["division"].keys() != outcomes[0]["division"].keys():
            raise InputError("its divisions do not all cover the same areas")
    if terms_from_dict(data) and "division" in data:
        _require(data, "total_cost", int, float)
        for term in data["terms"]:
            _require(term, "cost", int, float)


def _outcomes(data: dict[str, Any]) -> list[dict[str, Any]]:
    """The parts of a file that must each hold a division with its mobility and infections."""
    outcomes = []
    if data["kind"] in _SINGLE_DIVISION_KINDS or "division" in data:
        outcomes.append(data)
    if key := _DIVISION_ROWS.get(data["kind"]):
        if not _is_table(data.get(key)):
            raise InputError(f"{key!r} is missing or is not a list of rows")
        outcomes += data[key]
    return outcomes


def _check_outcome(outcome: dict[str, Any]) -> None:
    for key in _OUTCOME_KEYS:
        _require(outcome, key, int, float)
    _require(outcome, "division", dict)
    if {type(region) for region in outcome["division"].values()} != {int}:
        raise InputError("a division does not give every area a region's number")


def _require(data: dict[str, Any], key: str, *types: type) -> None:
    if type(data.get(key)) not in types:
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
