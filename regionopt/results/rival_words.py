"""An answer against its rivals, in words and as a table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from regionopt.cases.incidence import INCIDENCE_UNIT, weekly_cases
from regionopt.model import Evaluation
from regionopt.results.benchmarks import not_allowed_text
from regionopt.results.benefit import Benefit
from regionopt.results.decision import share_text
from regionopt.results.groupings import column_noun
from regionopt.results.map_words import border_heading
from regionopt.results.rivals import Rival
from regionopt.support.errors import counted, listing

# Shares of the open country's infections or trips that differ by less count as equal.
NEGLIGIBLE_SHARE = 0.005
# A rival does about as well if it falls short by at most this part of what the answer prevents, and by at most this
# share of the open country's infections.
_MAX_RELATIVE_SHORTFALL = 0.1
_MAX_SHORTFALL = 0.03

_BETTER = "better"
_AS_WELL = "about as well"
_WORSE = "worse"


def best_rival_in_words(answer: Evaluation, rivals: Sequence[Rival], benefit: Benefit) -> list[str]:
    """How the rival that prevents the most compares. Nothing if the answer is open or closed.

    If it breaks a constraint, the best rival that breaks none is named too, unless that does worse than the answer.
    """
    if _is_open_or_closed(answer):
        return []
    best, *others = sorted(rivals, key=lambda rival: -rival.prevented_share)
    sentence = f"The best simple rule with as many trips, {rival_noun(best)}, {_outcome_text(answer, best)}"
    if benefit.low is not None:
        sentence += f" at the best fit, where this division prevents {share_text(benefit.prevented)}"
    if not best.broken or _standing(answer, best) == _WORSE:
        return [f"{sentence}."]
    sentence += ", but breaks your constraints"
    allowed = next((rival for rival in others if not rival.broken), None)
    if allowed is not None and _standing(answer, allowed) != _WORSE:
        sentence += f"; {rival_noun(allowed)} {_outcome_text(answer, allowed)}"
    return [f"{sentence}."]


def rivals_in_words(answer: Evaluation, rivals: Sequence[Rival], benefit: Benefit) -> list[str]:
    """What each rival prevents, and which do about as well or better. Nothing if the answer is open or closed."""
    if _is_open_or_closed(answer):
        return []
    by_area, *by_group, less_travel = rivals
    groups = "".join(_by_group_text(answer, rival) for rival in by_group)
    threshold = f"prevents {share_text(by_area.prevented_share)}{groups}"
    everywhere = share_text(less_travel.prevented_share)
    if by_area.keeps_notably_more(answer):
        threshold = f"keeps {share_text(by_area.mobility_share)} and {threshold}"
        everywhere = f"prevents {everywhere}"
    opening = "With at least as many trips"
    if benefit.low is not None:
        opening = f"At the best fit it prevents {share_text(benefit.prevented)}; with at least as many trips"
    sentence = (
        f"{opening}, closing the areas of highest incidence {threshold}, and less travel everywhere {everywhere}"
        f"{_verdicts_text(answer, rivals)}."
    )
    if stricter := by_area.stricter:
        sentence += (
            f" The next lower threshold keeps {share_text(stricter.mobility_share)} and prevents "
            f"{share_text(stricter.prevented_share)}."
        )
    return [sentence]


def rival_table(answer: Evaluation, rivals: Sequence[Rival]) -> pd.DataFrame:
    """The answer and each rival as text."""
    rows = [_cells("this division", answer, closes="", verdict="")]
    for rival in rivals:
        rows.append(_cells(rival.name, rival, _closes_text(rival), _verdict(answer, rival)))
        if stricter := rival.stricter:
            verdict = _with_breach("keeps fewer trips", stricter)
            rows.append(_cells("the next lower threshold", stricter, _closes_text(stricter), verdict))
    table = pd.DataFrame(rows)
    if answer.border_km is None:
        return table.drop(columns="border")
    return table.rename(columns={"border": border_heading(answer.problem.country)})


def thresholds_in_words(answer: Evaluation) -> str:
    """What the thresholds in the table mean, and what they assume."""
    assumption = weekly_cases(answer.problem).assumption or "Those are the last seven days' reports."
    return f"A rival's threshold is the lowest that keeps this division's trips, in {INCIDENCE_UNIT}. {assumption}"


def rival_noun(rival: Rival) -> str:
    """What sentences call a rival."""
    return rival.name if rival.threshold is None else f"the {column_noun(rival.name)}"


def _is_open_or_closed(answer: Evaluation) -> bool:
    """Every rule is alike at these two ends."""
    return answer.division.region_count in (1, len(answer.problem.country))


def _is_same_division(answer: Evaluation, rival: Rival) -> bool:
    return rival.threshold is not None and rival.evaluation.division == answer.division


def _outcome_text(answer: Evaluation, rival: Rival) -> str:
    """Such as "does about as well (58%)", or "prevents 35%" if it does worse."""
    if _is_same_division(answer, rival):
        return "gives this very division"
    figures = share_text(rival.prevented_share)
    if rival.keeps_notably_more(answer):
        figures += f" with {share_text(rival.mobility_share)} of trips"
    standing = _standing(answer, rival)
    return f"prevents {figures}" if standing == _WORSE else f"does {standing} ({figures})"


def _by_group_text(answer: Evaluation, rival: Rival) -> str:
    trips = f" with {share_text(rival.mobility_share)} of trips" if rival.keeps_notably_more(answer) else ""
    return f" (by {column_noun(rival.by or '')}, {share_text(rival.prevented_share)}{trips})"


def beats(evaluation: Evaluation, other: Evaluation) -> bool:
    """Whether ``evaluation`` prevents so many more infections that ``other`` does not do about as well."""
    max_shortfall = np.clip(_MAX_RELATIVE_SHORTFALL * evaluation.prevented_share, NEGLIGIBLE_SHARE, _MAX_SHORTFALL)
    return bool(evaluation.prevented_share - other.prevented_share > max_shortfall)


def _standing(answer: Evaluation, rival: Rival) -> str:
    """How the rival does on infections. It keeps at least the answer's trips."""
    if rival.prevented_share - answer.prevented_share > NEGLIGIBLE_SHARE:
        return _BETTER
    return _WORSE if beats(answer, rival.evaluation) else _AS_WELL


def _verdicts_text(answer: Evaluation, rivals: Sequence[Rival]) -> str:
    """The end of a sentence, which names the rivals that do about as well or better, if any."""
    clauses = []
    if same := [rival_noun(rival) for rival in rivals if _is_same_division(answer, rival)]:
        clauses.append(f"{listing(same)} {'gives' if len(same) == 1 else 'give'} this very division")
    others = [rival for rival in rivals if not _is_same_division(answer, rival)]
    for standing in (_BETTER, _AS_WELL):
        nouns = [_noun_with_caveat(rival) for rival in others if _standing(answer, rival) == standing]
        if nouns:
            clauses.append(f"{listing(nouns)} {'does' if len(nouns) == 1 else 'do'} {standing}")
    return f": {', and '.join(clauses)}" if clauses else ""


def _noun_with_caveat(rival: Rival) -> str:
    return f"{rival_noun(rival)}, which breaks your constraints," if rival.broken else rival_noun(rival)


def _verdict(answer: Evaluation, rival: Rival) -> str:
    if _is_same_division(answer, rival):
        return "the same"
    standing = _standing(answer, rival)
    verdict = f"does {standing}"
    if standing == _WORSE and rival.mobility_share - answer.mobility_share > NEGLIGIBLE_SHARE:
        verdict = "more trips, more infections"
    return _with_breach(verdict, rival)


def _with_breach(verdict: str, rival: Rival) -> str:
    return f"{verdict}; {not_allowed_text(rival.broken)}" if rival.broken else verdict


def _closes_text(rival: Rival) -> str:
    if rival.threshold is None:
        return ""
    if not rival.closed_count:
        return "nothing"
    closed = counted(rival.closed_count, "area" if rival.by is None else "group")
    return f"{closed} above {np.format_float_positional(rival.threshold, trim='-')}"


def _cells(name: str, rule: Evaluation | Rival, closes: str, verdict: str) -> dict[str, str]:
    return {
        "rule": name,
        "closes": closes,
        "trips kept": f"{rule.mobility_share:.1%}",
        "infections": f"{rule.infections:,.0f}",
        "prevented": f"{rule.prevented_share:z.1%}",
        "border": "" if rule.border_km is None else f"{rule.border_km:,.0f}",
        "verdict": verdict,
    }
