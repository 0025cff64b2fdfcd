"""An answer as one HTML page that needs nothing else."""

import re
from dataclasses import dataclass
from importlib import metadata

import jinja2
import pandas as pd

from regionopt.cases.fitted_state import FittedState
from regionopt.model import Country, Evaluation
from regionopt.report import sections
from regionopt.report.explorer import Explorer
from regionopt.report.geography.atlas import why_no_map
from regionopt.results.printable import Printable, problem_of
from regionopt.results.printable_evaluation import PrintableEvaluation
from regionopt.studies.fit.result import Fit
from regionopt.studies.frontier.result import Frontier

_FIGURE = re.compile(r"[-+−≤≥<>]? ?\d.{0,24}|[-–]?|none")

_templates = jinja2.Environment(
    loader=jinja2.PackageLoader("regionopt.report"),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


@dataclass(frozen=True)
class _Table:
    title: str
    columns: list[str]
    rows: list[list[str]]
    numeric: list[bool]

    @classmethod
    def of(cls, title: str, frame: pd.DataFrame) -> "_Table":
        rows = [[str(cell) for cell in row] for row in frame.itertuples(index=False)]
        numeric = [all(_FIGURE.fullmatch(row[column]) for row in rows) for column in range(frame.shape[1])]
        return cls(title, [str(column) for column in frame.columns], rows, numeric)


def to_html(answer: Printable | Evaluation) -> str:
    """The page for a result, a frontier or any other study. It works offline."""
    answer = sections.as_printable(answer)
    problem = problem_of(answer)
    plot = sections.trade_off(answer)
    tables = {title: _Table.of(title, frame) for title, frame in answer.tables().items()}
    explorer = Explorer.of(answer, plot) if isinstance(answer, PrintableEvaluation | Frontier) else None
    country = problem.country if problem else getattr(answer, "country", None)
    mapped = country if problem or isinstance(answer, Fit) else None
    no_map = mapped and why_no_map(mapped)
    return _templates.get_template("page.html").render(
        subject="Travel regions"
        if explorer
        else re.sub("(?<=.)[A-Z]", lambda word: f" {word[0].lower()}", type(answer).__name__),
        problem=problem,
        country=country if isinstance(country, Country) else None,
        headline=answer.headline(),
        details=answer.details(),
        warnings=answer.warnings,
        remarks=answer.remarks,
        explorer=explorer,
        fitted=problem and isinstance(problem.start, FittedState),
        no_map=no_map,
        plot=plot,
        by_day=sections.by_day(answer),
        figures=list(sections.charts(answer)),
        benchmarks=tables.pop("Benchmarks", None),
        regions=tables.pop("Regions", None) if explorer else None,
        tables=tables.values(),
        maps=list(sections.maps(answer, mapped)) if mapped and not no_map else [],
        inputs=sections.inputs(problem) if problem else {},
        seed=getattr(answer, "seed", None),
        version=metadata.version("regionopt"),
    )
