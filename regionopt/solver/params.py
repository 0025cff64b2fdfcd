"""The settings of ``solve``."""

from dataclasses import dataclass, field

from regionopt.constraints import Rules
from regionopt.formulations.certificate.params import BoundParams
from regionopt.formulations.exact.exact_optimum import MAX_ENUMERATED_SUBREGIONS, MAX_EXACT_SUBREGIONS, MAX_WORK
from regionopt.formulations.milp.params import MilpParams
from regionopt.heuristics.params import SearchParams
from regionopt.support.errors import InputError, require_number
from regionopt.support.settings import Settings, setting

# The seeding MILP has a variable for every two sub-regions. More than this many are merged first.
MAX_SUBREGIONS = 60
# Up to this many blocks the exact solver takes seconds, and follows the search in place of the certified bound.
_MAX_PROVED_BLOCKS = 20
# The factors on its limit on work under a target gap: for up to that many blocks, and at effort 1 for more.
_WORK_FACTOR_ON_FEW = 10
_WORK_FACTOR_ON_MORE = 2


@dataclass(frozen=True, kw_only=True)
class SolveParams(Settings):
    """The algorithms' settings, for research. None can make a result infeasible or a bound wrong.

    Attributes:
        subregions: how many sub-regions are grown for the seeding MILP, from 2 to 60. More make it finer and slower.
        milp_rounds: how often that MILP's infections are linearised. 0 leaves the stage out.
        recombination: whether a set-partitioning MILP recombines the regions that the search finds.
        milp: the seeding MILP's limits on work.
        search: the memetic search's settings.
        bound: the certified bound's settings.
    """

    subregions: int = setting(20, 2, MAX_SUBREGIONS)
    milp_rounds: int = setting(3)
    recombination: bool = True
    milp: MilpParams = field(default_factory=MilpParams)
    search: SearchParams = field(default_factory=SearchParams)
    bound: BoundParams = field(default_factory=BoundParams)


def checked_gap(gap: float | None, *, bound: bool) -> float | None:
    """The gap that a user asks for, as a share."""
    if gap is None:
        return None
    if not bound:
        raise InputError("a gap cannot be proved without the bound; give a gap or turn the bound off, not both")
    return require_number("gap, a share of the cost such as 0.005,", gap, 0, 1)


def solves_exactly(rules: Rules) -> bool:
    """Whether the rules leave so few blocks that the exact solver replaces the search."""
    return rules.block_count <= MAX_ENUMERATED_SUBREGIONS


def proves_exactly(rules: Rules) -> bool:
    """Whether the rules leave so few blocks that a default solve ends with the exact solver's proof."""
    return rules.block_count <= _MAX_PROVED_BLOCKS


def may_use_exact_solver(rules: Rules, *, has_target: bool) -> bool:
    """Whether the blocks are few enough for it. A solve that is to reach a gap gives it more."""
    return rules.block_count <= MAX_EXACT_SUBREGIONS if has_target else proves_exactly(rules)


def max_exact_work(rules: Rules, effort: float, *, has_target: bool) -> float:
    """The exact solver's limit on work if there is no time limit."""
    if not has_target:
        return MAX_WORK
    return MAX_WORK * (_WORK_FACTOR_ON_FEW if proves_exactly(rules) else _WORK_FACTOR_ON_MORE * effort)
