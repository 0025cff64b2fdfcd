"""The tuning of ``solve``'s stages."""

from dataclasses import dataclass

from regionopt.constraints import Rules


@dataclass(frozen=True)
class StageParams:
    """Which stages run, and how they share a time limit.

    Attributes:
        exact_blocks: up to so many blocks, the exact solver takes moments and replaces the search.
        subregions: how many sub-regions are grown for the MILP.
        max_subregions: the most that the MILP takes; more are merged.
        milp_rounds: how often the MILP's estimate of infections is linearised; 0 leaves that stage out.
        recombination: whether a MILP recombines the regions that the search finds.
        min_milp_effort: below this effort, a search that was given starts skips the MILP.
        predicate_seeds: how many divisions that pass the user's predicates seed the search.
        seeding_share: of the time left, what the MILP may take, and likewise the seeds for predicates.
        search_share: of the time left, what the search may take when the bound is still to come.
        bound_share: of the time left, what the bound may take.
        max_pairs_beside: with more pairs the bound follows the search. Each then fills the cores, and much memory.
        proof_share: of the time left, what a proof that no division exists may take before the search goes on.
        max_blamed: up to so many constraints, an infeasible set is narrowed down, at one proof for each.
        few_infected: with fewer infected people, chance moves the outcome by tens of percent, and a note says so.
    """

    exact_blocks: int = 10
    subregions: int = 20
    max_subregions: int = 60
    milp_rounds: int = 3
    recombination: bool = True
    min_milp_effort: float = 0.5
    predicate_seeds: int = 3
    seeding_share: float = 0.2
    search_share: float = 0.65
    bound_share: float = 0.95
    max_pairs_beside: int = 300_000
    proof_share: float = 0.5
    max_blamed: int = 12
    few_infected: float = 100

    def is_small(self, rules: Rules) -> bool:
        """Whether the exact solver can do it all."""
        return rules.block_count <= self.exact_blocks


STAGE_PARAMS = StageParams()


def solves_exactly(rules: Rules) -> bool:
    """Whether the rules leave so few blocks that the exact solver replaces the search."""
    return STAGE_PARAMS.is_small(rules)
