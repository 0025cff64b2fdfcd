"""The tuning of the decomposition."""

from dataclasses import dataclass


@dataclass(frozen=True)
class DecompositionParams:
    """Limits on work are those at effort 1.

    Attributes:
        feasibility: by how much a row may be missed, as in Pyomo's ``find_infeasible_constraints``.
        rounding: objective values closer than this share of their terms are equal.
        milp_nodes: HiGHS's nodes for own variables that are solved once, or solved exactly.
        trial_nodes: its nodes for each division that the search finds. Both rise until some solution is found.
        enumeration_nodes: nodes of the branch and bound whose master is enumerated.
        branching_candidates: how many fractional variables strong branching tries.
        tree_nodes: nodes of the branch and bound whose master is searched.
        trial_effort: the effort of one such search.
        steps: the most searches at one node.
        tree_steps: the same while some integers are free.
        levels: how many min-max variables get a golden-section search.
        level_searches: the most values that it tries for each.
        level_precision: the share of the variable's range at which it ends.
        negligible: a search must promise this share of the distance to the ideal to be worth going on from.
        pieces: the most linear pieces of the price on breaking one bound.
        near: a soft constraint that is missed by less than this share of its terms is also tried as a hard one.
        bound_cuts: how many certified cuts the bound may take.
        slope_searches: the searches that choose each cut's γ.
        same_slope: a cut whose γ is within this factor of another's is not made.
        division_share: of the time left, what the division may take when integers unrelated to it are still to come.
        search_share: of the time left, what the search may take when the bound is still to come.
        tree_share: of the search's time, what branch and bound may take before the best solution is refined.
        trial_share: of the time left, what the own variables may take for one division that the search finds.
        level_share: of the time left then, what the min-max variables may take.
        ideal_share: of the time left, what the own variables may take when any trips and infections can be had.
        hardened_share: of the time left, what the search with soft constraints made hard may take.
        model_bound_share: of the bound's time, what the bound on the local model may take.
        grace: seconds past a stop in which own variables are still fitted to a division that was found.
    """

    feasibility: float = 1e-6
    rounding: float = 1e-10
    milp_nodes: int = 5_000
    trial_nodes: int = 100
    enumeration_nodes: int = 3_000
    branching_candidates: int = 6
    tree_nodes: int = 21
    trial_effort: float = 0.15
    steps: int = 6
    tree_steps: int = 2
    levels: int = 2
    level_searches: int = 8
    level_precision: float = 0.003
    negligible: float = 1e-3
    pieces: int = 6
    near: float = 0.03
    bound_cuts: int = 3
    slope_searches: int = 3
    same_slope: float = 1.25
    division_share: float = 0.6
    search_share: float = 0.75
    tree_share: float = 0.6
    trial_share: float = 0.2
    level_share: float = 0.6
    ideal_share: float = 0.2
    hardened_share: float = 0.5
    model_bound_share: float = 0.5
    grace: float = 0.3


PARAMS = DecompositionParams()
