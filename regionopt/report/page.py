"""An answer as one HTML page that is self-contained."""

import re
from dataclasses import dataclass
from importlib import metadata

import jinja2
import pandas as pd
from jinja2.filters import do_title

from regionopt.model import Country, Evaluation
from regionopt.report import assumptions, sections
from regionopt.report.editor import Editor
from regionopt.report.explorer import Explorer
from regionopt.report.geography.atlas import why_no_map
from regionopt.report.scripts import import_map
from regionopt.results.printable import Printable, problem_of
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.studies.compare_bounds.result import BoundsComparison
from regionopt.studies.explain.area_explanation import AreaExplanation
from regionopt.studies.explain.firmness import Firmness
from regionopt.studies.fit.result import Fit
from regionopt.studies.frontier.result import Frontier

# A cell that is aligned to the right: a number with an optional sign and a few words, a dash, nothing, or "none".
_NUMERIC_CELL = re.compile(r"[-+−≤≥<>]? ?\d.{0,24}|[-–]?|none")

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("regionopt.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


@dataclass(frozen=True)
class _Table:
    """A table of text. ``numeric`` says for each column whether it is aligned to the right."""

    title: str
    columns: list[str]
    rows: list[list[str]]
    numeric: list[bool]

    @classmethod
    def of(cls, title: str, frame: pd.DataFrame) -> "_Table":
        rows = [[str(cell) for cell in row] for row in frame.itertuples(index=False)]
        numeric = [all(_NUMERIC_CELL.fullmatch(row[column]) for row in rows) for column in range(frame.shape[1])]
        return cls(title, [str(column) for column in frame.columns], rows, numeric)


def to_html(answer: Printable | Evaluation, *, editable: bool = False) -> str:
    """The page for a result, a frontier or any other study. It works offline.

    With ``editable``, the reader of a result's or an evaluation's page can move and close areas, and see what that
    changes. The page then holds all flows between areas, which are often confidential, so it must be asked for.
    """
    answer = sections.as_printable(answer)
    editor = Editor.of(answer) if editable else None
    problem = problem_of(answer)
    country = _country_of(answer)
    plot = sections.trade_off(answer)
    explorer = Explorer.of(answer, plot) if isinstance(answer, PrintableEvaluation | Frontier) else None

    no_map_reason = None
    maps = []
    if country is not None and (problem is not None or isinstance(answer, Fit)):
        no_map_reason = why_no_map(country)
        if no_map_reason is None:
            maps = list(sections.maps(answer, country))

    lead = sections.lead(answer)
    response = sections.response_of(answer)
    return _templates.get_template("page.html").render(
        title=_title(answer, country),
        problem=problem,
        country=country,
        lead=lead,
        compares_methods=isinstance(answer, BoundsComparison),
        after_lead=[sentence for sentence in answer.headline() if sentence not in lead],
        details=[sentence for sentence in answer.details() if sentence not in lead],
        warnings=answer.warnings,
        remarks=answer.remarks,
        explorer=explorer,
        editor=editor,
        fitted=problem is not None and assumptions.is_fitted(problem),
        no_map_reason=no_map_reason,
        plot=plot,
        by_day=sections.by_day(answer),
        charts=list(sections.charts(answer)),
        tables={title: _Table.of(title, frame) for title, frame in sections.tables(answer).items()},
        maps=maps,
        loss_tables=[_Table.of(title, frame) for title, frame in sections.loss_tables(answer).items()],
        inputs=assumptions.inputs(problem, response) if problem else {},
        limits=assumptions.limits(problem, response) if problem else [],
        seed=getattr(answer, "seed", None),
        version=metadata.version("regionopt"),
    )


def _country_of(answer: Printable) -> Country | None:
    problem = problem_of(answer)
    if problem is not None:
        return problem.country
    country = getattr(answer, "country", None)
    return country if isinstance(country, Country) else None


def _title(answer: Printable, country: Country | None) -> str:
    """Such as "Travel regions: United States". Other studies are named after their class."""
    if isinstance(answer, BoundsComparison):
        subject = "Exact against heuristic"
    elif isinstance(answer, AreaExplanation):
        subject = f"{answer.figures['name']} in the travel regions"
    elif isinstance(answer, Firmness):
        subject = "Which borders are firm"
    elif isinstance(answer, PrintableEvaluation | Frontier):
        subject = "Travel regions"
    else:
        words = re.split("(?<=.)(?=[A-Z])", type(answer).__name__)
        subject = " ".join([words[0], *(word.lower() for word in words[1:])])
    if country is None:
        return subject
    name = country.name
    if "_" in name and name.islower():
        name = do_title(name.replace("_", " "))
    return f"{subject}: {_capitalised(name)}"


def _capitalised(text: str) -> str:
    """``text`` with a capital, unless it starts with a symbol such as γ or with a file's name."""
    first_word, _, _ = text.partition(" ")
    initial = text[:1]
    if not initial.isascii() or "." in first_word:
        return text
    return initial.upper() + text[1:]


def _sentence(text: str) -> str:
    """``text`` with a capital and a full stop."""
    if text.endswith((".", "?")):
        return _capitalised(text)
    return f"{_capitalised(text)}."


_templates.filters["sentence"] = _sentence
_templates.globals["import_map"] = import_map
