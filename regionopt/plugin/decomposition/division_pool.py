"""The searches that have been run under local models, and the divisions that they found."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from regionopt.model import Division, Evaluation
from regionopt.plugin.decomposition.incumbent import Incumbent
from regionopt.plugin.decomposition.local_model import LocalModel
from regionopt.plugin.division_solver import DivisionSolver
from regionopt.support.arrays import Floats
from regionopt.support.clock import Clock
from regionopt.support.errors import InfeasibleError

# The effort of a short search, as a share of the user's.
TRIAL_EFFORT = 0.15


class DivisionPool:
    """Runs each distinct search once, and offers every division to the ``incumbent``.

    Attributes:
        quantities: every division found that meets the rules, with its quantities, in order of discovery.
    """

    def __init__(self, incumbent: Incumbent, solver: DivisionSolver, progress: Callable[[str], None]) -> None:
        self.incumbent = incumbent
        self.quantities: dict[Evaluation, Floats] = {}
        self._solver = solver
        self._progress = progress
        self._table = incumbent.recourse.table
        self._searches: dict[Hashable, Evaluation | InfeasibleError] = {}

    @property
    def search_count(self) -> int:
        """The number of distinct searches so far."""
        return len(self._searches)

    @property
    def newest(self) -> Evaluation | None:
        """The division that was discovered last."""
        return next(reversed(self.quantities), None)

    def add(self, evaluation: Evaluation, clock: Clock) -> None:
        """Add a division that meets the rules."""
        self.quantities[evaluation] = self._table.values(evaluation)
        self.incumbent.offer(evaluation, clock)

    def search(self, model: LocalModel, starts: Sequence[Division], effort: float, clock: Clock) -> Evaluation:
        """The division that ``solve`` finds under a model. Raises ``InfeasibleError`` if it finds none."""
        key = (model.signature(), effort)
        if key not in self._searches:
            self._searches[key] = self._run(model, starts, effort, clock)
        found = self._searches[key]
        if isinstance(found, InfeasibleError):
            raise found
        self.add(found, clock)
        return found

    def _run(
        self, model: LocalModel, starts: Sequence[Division], effort: float, clock: Clock
    ) -> Evaluation | InfeasibleError:
        objective = model.objective(self._table).objective
        constraints = model.constraints(self._table)
        self._progress(f"search {self.search_count + 1}, at effort {effort:g}")
        try:
            result = self._solver.solve(objective, constraints, starts, effort, clock)
        except InfeasibleError as error:
            return error
        # The terms belong to this one model, and would make equal divisions compare unequal.
        return Evaluation.of(result, given_weights=replace(objective, terms=()))
