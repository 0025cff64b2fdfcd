"""From a user's model to its best solution: the division with the variables linked to it, and then the others."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from itertools import compress, count

import numpy as np

from regionopt.constraints import FixedRegion, MaxChange, Rules
from regionopt.formulations.checked_bound import checked_bound
from regionopt.formulations.milp.highs import Answer
from regionopt.formulations.milp.linear import Affine
from regionopt.model import Change, Division, Evaluation, Objective
from regionopt.plugin.decomposition.benders import Benders
from regionopt.plugin.decomposition.incumbent import Incumbent
from regionopt.plugin.decomposition.program import solve_milp, with_grace
from regionopt.plugin.decomposition.recourse import Recourse
from regionopt.plugin.division_solver import FULL_EFFORT, DivisionSolver
from regionopt.plugin.gap import ModelGap
from regionopt.plugin.log import Log
from regionopt.plugin.options import SolverOptions
from regionopt.plugin.scoring import Scorer
from regionopt.plugin.structure import ModelStructure
from regionopt.plugin.translation import translate_objective, translate_rows
from regionopt.plugin.user_model import UserModel
from regionopt.plugin.warm_start import starting_division, starting_values
from regionopt.results.convergence import target_text
from regionopt.results.result import Result
from regionopt.solver.params import solves_exactly
from regionopt.support.arrays import Bools, Floats
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError, counted, listing
from regionopt.support.notes import warning

# The share of the time for the division, when integers that are not linked to it are still to be solved.
_DIVISION_TIME_SHARE = 0.6
_MAX_ROWS_NAMED = 8
# The maximum number of rounds of closing the gap, if there is no time limit.
_MAX_ROUNDS = 4
# Each round's effort is this factor times that of the last, which counts as at least the minimum.
_ROUND_EFFORT_GROWTH = 2
_MIN_ROUND_EFFORT = 0.1


@dataclass(frozen=True, eq=False)
class ModelSolution:
    """A ``result``, the ``own_values`` of the own variables, and a ``bound`` that no solution's gain exceeds.

    ``within_gap`` says whether a gap was asked for and proved.
    """

    result: Result
    own_values: Floats
    bound: float
    within_gap: bool = False


class Optimiser:
    """One solve of a model whose objective is bounded."""

    def __init__(self, user: UserModel, options: SolverOptions, log: Log) -> None:
        self._user = user
        self._options = options
        self._log = log
        self._problem = user.block.problem
        self._structure = ModelStructure(user.program.rows.matrix, len(user.table))
        self._rules = self._division_rules()
        self._recourse = self._linked_recourse()
        self._solver = DivisionSolver(self._problem, self._rules, user.block.given_subregions, options)
        self._stage_cut_short = False
        division = starting_division(user.block.public, user.block.surrogate.division()) if options.warmstart else None
        self._starts = [] if division is None else [division]
        self._own_start = starting_values(user.own_variables) if options.warmstart else None

    @property
    def cut_short(self) -> bool:
        """Whether some stage ran out of its share of the time."""
        return self._solver.cut_short or self._stage_cut_short

    def run(self, clock: Clock) -> ModelSolution:
        """The best solution found. Raises ``InfeasibleError`` if there is none."""
        linked = self._structure.linked_own
        if linked.all():
            return self._solve_linked(self._model_gap(), clock)
        has_integers = self._user.program.integer[~self._structure.linked_columns].any()
        if self._options.gap is None:
            solution = self._solve_linked(None, clock.portion(_DIVISION_TIME_SHARE if has_integers else 1.0))
            answer = self._solve_unlinked(clock)
        else:
            # The gap is relative to the whole objective, so this part must be known first.
            answer = self._solve_unlinked(clock.portion(1 - _DIVISION_TIME_SHARE))
            solution = self._solve_linked(self._model_gap(answer), clock)
        own_values = np.zeros(len(linked))
        own_values[linked] = solution.own_values
        own_values[~linked] = answer.point
        result = solution.result.amended(notes=(*solution.result.run_notes, self._note_on_unlinked(answer)))
        return replace(solution, result=result, own_values=own_values, bound=solution.bound + answer.bound)

    def _model_gap(self, unlinked: Answer | None = None) -> ModelGap | None:
        if self._options.gap is None:
            return None
        if unlinked is None:
            return ModelGap(self._options.gap)
        gain = self._unlinked_gain(unlinked)
        return ModelGap(self._options.gap, gain, unlinked.bound - gain)

    def _solve_linked(self, gap: ModelGap | None, clock: Clock) -> ModelSolution:
        """The division, and the own variables that are linked to it."""
        has_linked = self._structure.linked_own.any()
        solution = self._decompose(gap, clock) if has_linked else self._solve_directly(gap, clock)
        return replace(solution, result=self._with_change(solution.result))

    def _division_rules(self) -> Rules:
        """The block's constraints, the rows that have no own variable, and the division itself if that is fixed."""
        user = self._user
        chosen = ~self._structure.own_rows
        rows = user.program.part(chosen, self._structure.quantity_columns).rows
        constraints = translate_rows(user.table, rows, compress(user.row_names, chosen))
        fixed = user.block.surrogate.fixed_division()
        regions = () if fixed is None else fixed.members
        fixed_regions = [FixedRegion([self._problem.country.ids[area] for area in areas]) for areas in regions]
        return Rules.of(self._problem, [*user.block.constraints, *constraints, *fixed_regions])

    def _linked_recourse(self) -> Recourse:
        """The linked own variables, with their rows and the objective's constant."""
        structure = self._structure
        program = self._user.program.part(structure.linked_rows & structure.own_rows, structure.linked_columns)
        gain = Affine(self._user.program.gain.constant, program.gain.slopes)
        return Recourse(self._user.table, replace(program, gain=gain))

    def _solve_directly(self, gap: ModelGap | None, clock: Clock) -> ModelSolution:
        """With no own variable linked to the division, the model is one call of ``solve``."""
        table = self._user.table
        direct = self._recourse.direct
        objective, scale = translate_objective(table, direct.slopes)
        certify = self._options.bound and scale > 0

        def target(best: Evaluation) -> float:
            assert gap is not None
            return gap.share_of_cost(direct.at(table.values(best)), best, scale)

        result = self._solver.solve(
            objective,
            [],
            self._starts,
            FULL_EFFORT,
            clock,
            bound=certify,
            gap=target if gap is not None and certify else None,
            progress=self._log.phase,
        )
        result = result.amended(notes=(*result.run_notes, *_notes_on_scale(scale)))
        gain = direct.at(table.values(result))
        result, bound = self._direct_bound(result, gain, scale)
        return ModelSolution(result, np.empty(0), bound, gap is not None and gap.holds(bound, gain, result, scale))

    def _direct_bound(self, result: Result, gain: float, scale: float) -> tuple[Result, float]:
        """The bound on the gain, rounded to a value that the objective can take, and the result with that bound."""
        table = self._user.table
        direct = self._recourse.direct
        if result.upper_bound is None:
            is_withheld = self._options.bound
            is_enumerated = solves_exactly(self._rules) and result.stopped == "finished"
            return result, gain if is_enumerated and not is_withheld else table.maximum(direct)
        certified = gain + scale * (result.upper_bound - result.total_objective)
        bound = table.tightened(certified, direct)
        if bound < certified:
            notes = list(result.run_notes)
            upper_bound = checked_bound(result.total_objective + (bound - gain) / scale, result, notes)
            result = result.amended(upper_bound=upper_bound, notes=tuple(notes))
        return result, bound

    def _decompose(self, gap: ModelGap | None, clock: Clock) -> ModelSolution:
        incumbent = Incumbent(self._recourse, self._log_gain)
        scorer = Scorer(incumbent, self._rules)
        bound = self._benders_rounds(incumbent, scorer, gap, clock)
        compared = scorer.benchmarks(clock)
        if incumbent.best is None:
            raise self._diagnosis(clock, proved=bound == -math.inf)
        best = scorer.scored(incumbent.best.evaluation, incumbent.best.own_values)
        within_gap = gap is not None and gap.holds(bound, incumbent.gain, best, scorer.scale)
        notes = [*self._rules.notes, *scorer.notes, *_notes_on_scale(scorer.scale)]
        if gap is not None and not within_gap and bound > incumbent.to_beat:
            notes.append(warning(f"The gap of {target_text(gap.share)} that was asked for was not reached."))
        result = Result.of(
            best,
            upper_bound=scorer.upper_bound(best, bound) if self._options.bound else None,
            compared=compared,
            constraints=self._rules.constraints,
            stages=(),
            stopped="finished" if within_gap else clock.stop_reason(self.cut_short),
            seed=self._options.seed,
            seconds=clock.elapsed,
            notes=tuple(notes),
        )
        return ModelSolution(result, incumbent.best.own_values, bound, within_gap)

    def _benders_rounds(self, incumbent: Incumbent, scorer: Scorer, gap: ModelGap | None, clock: Clock) -> float:
        """One run of the decomposition, and further ones while a ``gap`` is open. Returns the lowest bound."""
        starts = self._starts
        own_start = self._start_for(self._structure.linked_own)
        options = self._options
        bound = math.inf
        for round_number in count(1):
            solver = DivisionSolver(self._problem, self._rules, self._user.block.given_subregions, options)
            benders = Benders(incumbent, solver, options, self._log)
            bound = min(bound, benders.run(starts, own_start, clock, enumerable=solves_exactly(self._rules)))
            self._stage_cut_short |= benders.cut_short or solver.cut_short
            best = incumbent.best
            if gap is None or best is None or bound <= incumbent.to_beat:
                break
            value = self._user.objective_value
            self._log.write(
                f"round {round_number}: objective {value(incumbent.gain):,.10g}, bound {value(bound):,.10g}"
            )
            is_last = clock.expired if clock.limited else round_number == _MAX_ROUNDS or clock.interrupted
            if is_last or gap.holds(
                bound, incumbent.gain, scorer.scored(best.evaluation, best.own_values), scorer.scale
            ):
                break
            starts = [best.evaluation.division]
            own_start = best.own_values
            effort = _ROUND_EFFORT_GROWTH * max(options.effort, _MIN_ROUND_EFFORT)
            options = replace(options, seed=options.seed + 1, effort=effort)
        return bound

    def _solve_unlinked(self, clock: Clock) -> Answer:
        """The MILP of the own variables that are not linked to the division. Raises if it finds no point."""
        structure = self._structure
        rows = structure.own_rows & ~structure.linked_rows
        program = self._user.program.part(rows, ~structure.linked_columns)
        self._log.phase(f"HiGHS, on {counted(program.column_count, 'variable')} not linked to the division")
        start = self._start_for(~structure.linked_own)
        # Nothing returns to this part, so to reach a gap it gets all its time now.
        uses_all_time = self._options.gap is not None and clock.limited
        node_limit = math.inf if uses_all_time else self._options.milp_node_limit
        answer = solve_milp(program, with_grace(clock), node_limit, start)
        self._stage_cut_short |= answer.status == "stopped" and clock.expired
        if answer.point is None:
            raise self._unmet(rows, proved=answer.status == "infeasible")
        return answer

    def _start_for(self, chosen: Bools) -> Floats | None:
        """The warm start's values for some of the own variables."""
        return None if self._own_start is None else self._own_start[chosen]

    def _diagnosis(self, clock: Clock, *, proved: bool) -> InfeasibleError:
        """Blame the rows without own variables if they are impossible by themselves, since ``solve`` can say why."""
        self._log.phase("looking for the cause")
        try:
            self._solver.solve(Objective.most_mobility(), constraints=[], starts=[], effort=0.0, clock=clock)
        except InfeasibleError as error:
            if error.proved or not proved:
                return error
        return self._unmet(self._structure.linked_rows, proved=proved)

    def _unmet(self, rows: Bools, *, proved: bool) -> InfeasibleError:
        names = listing(compress(self._user.row_names, rows), _MAX_ROWS_NAMED)
        return InfeasibleError(f"no values of the model's own variables meet {names}", proved=proved)

    def _with_change(self, result: Result) -> Result:
        """The result with its change from the first division that the model measures change against, if any."""
        quantities = self._user.table.quantities
        limits = [limit for limit in self._rules.constraints if isinstance(limit, MaxChange)]
        references = [quantity.reference for quantity in quantities if quantity.kind == "border_change"]
        references += [Division.of(self._problem.country, limit.division) for limit in limits]
        if not references or references[0] is None:
            return result
        change = Change.between(references[0], result.division, closed_areas=self._rules.closed_areas)
        return result.amended(change=change)

    def _unlinked_gain(self, answer: Answer) -> float:
        """What the own variables that no division affects add to the gain."""
        slopes = self._user.program.gain.slopes[~self._structure.linked_columns]
        assert answer.point is not None
        return float(slopes @ answer.point)

    def _note_on_unlinked(self, answer: Answer) -> str:
        return (
            "The costs leave out the Pyomo model's own variables that do not depend on the division, "
            f"which add {self._user.objective_value(self._unlinked_gain(answer)):,.10g} to its objective."
        )

    def _log_gain(self, gain: float) -> None:
        self._log.write(f"best so far: {self._user.objective_value(gain):,.10g}")


def _notes_on_scale(scale: float) -> list[str]:
    """What a cost in the result is worth in the Pyomo objective, unless that is 1."""
    if scale == 0:
        return ["The Pyomo objective does not depend on the division, so costs here are trips lost."]
    return [] if scale == 1 else [f"A cost of 1 here is worth {scale:,.6g} in the Pyomo objective."]
