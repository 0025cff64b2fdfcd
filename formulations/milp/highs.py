"""A persistent HiGHS model, so that each solve starts from the last basis.

Pyomo's own interface captures the process's file descriptors on every call, which is slow, unsafe beside other
threads and swallows progress output. This one is silent, uses one thread, and stops on the clock and on Ctrl-C.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Literal

import highspy
import numpy as np
from scipy import sparse

from regionopt.formulations.milp.linear import LinearRows
from regionopt.formulations.milp.numeric_range import INFINITE_LIMIT, ZERO_COEFFICIENT, RangeGuard
from regionopt.support.arrays import Bools, Floats, Ints
from regionopt.support.clock import Clock

Status = Literal["optimal", "infeasible", "unbounded", "stopped"]

_STATUSES: dict[Any, Status] = {
    highspy.HighsModelStatus.kOptimal: "optimal",
    highspy.HighsModelStatus.kInfeasible: "infeasible",
    highspy.HighsModelStatus.kUnbounded: "unbounded",
}
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "small_matrix_value": ZERO_COEFFICIENT,
    "large_matrix_value": math.inf,
    "infinite_bound": INFINITE_LIMIT,
    "mip_abs_gap": 0.0,
}
# Restarts, symmetry detection and primal heuristics pay on large, hard models. On partitioning models they take most
# of the time.
_LIGHT_OPTIONS = {
    "mip_allow_restart": False,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
_NO_LIMIT = 2**31 - 1
# The number of simplex iterations after which the clock is read.
_ITERATIONS_BETWEEN_POLLS = 500
# The objective is scaled so that a typical cost is this, far above the dual tolerance, and none exceeds the maximum.
_TYPICAL_COST = 1e3
_MAX_COST = 1e9
# A value within this distance of a whole number counts as whole.
_INTEGRALITY_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Answer:
    """What one solve gave: a feasible ``point`` if there is one, and a ``bound`` that no point exceeds."""

    status: Status
    point: Floats | None = None
    bound: float = math.inf


class HighsModel:
    """Maximises a linear objective. Callers use their own units; HiGHS sees everything scaled to about 1.

    ``as_written`` is for models of which nothing is known. Their rows stay unscaled, since a row that is divided by
    its big M holds within the tolerance whatever the values, and HiGHS keeps all its heuristics. Their columns have
    no ``units``, and a ``RangeGuard`` deals with numbers that HiGHS cannot represent.

    Attributes:
        iterations: the number of simplex iterations so far.
    """

    def __init__(self, *, as_written: bool = False) -> None:
        self.iterations = 0
        self._as_written = as_written
        self._highs = highspy.Highs()
        self._guard = RangeGuard()
        self._units = np.empty(0)
        self._integer = np.empty(0, dtype=np.int32)
        self._constant = 0.0
        self._objective_unit = 1.0
        self._set(**_OPTIONS)
        if not as_written:
            self._set(**_LIGHT_OPTIONS)

    @property
    def column_count(self) -> int:
        """The number of variables."""
        return len(self._units)

    @property
    def row_count(self) -> int:
        """The number of rows."""
        return int(self._highs.getNumRow())

    def add_columns(self, lower: Floats, upper: Floats, integer: Bools, units: Floats | float = 1.0) -> Ints:
        """Add variables and return their columns. ``units`` are typical sizes, and 1 for whole numbers."""
        columns = self.column_count + np.arange(len(lower))
        if self._as_written:
            self._guard.check_columns(lower, upper)
        status = self._highs.addVars(len(lower), lower / units, upper / units)
        self._require_accepted(status, "columns")
        self._units = np.concatenate([self._units, np.zeros(len(lower)) + units])
        self._integer = np.concatenate([self._integer, columns[integer].astype(np.int32)])
        return columns

    def add_rows(self, rows: LinearRows) -> Ints:
        """Add rows, which may leave out the last columns, and return their numbers."""
        if self._as_written:
            rows = self._guard.relaxed_rows(rows)
        matrix = rows.matrix
        numbers = self.row_count + np.arange(len(rows))
        row_units = np.ones(len(rows)) if self._as_written else rows.largest_terms(self._units)
        values = matrix.data * self._units[matrix.indices] / np.repeat(row_units, np.diff(matrix.indptr))
        lower = rows.lower / row_units
        upper = rows.upper / row_units
        status = self._highs.addRows(len(rows), lower, upper, len(values), matrix.indptr[:-1], matrix.indices, values)
        self._require_accepted(status, "rows")
        return numbers

    def extend_rows(self, entries: sparse.csr_array) -> None:
        """Add continuous variables from 0 up to a model ``as_written``. ``entries`` is by new variable and row."""
        count = entries.shape[0]
        zeros = np.zeros(count)
        upper = np.full(count, math.inf)
        self._guard.check_columns(zeros, upper)
        starts = entries.indptr[:-1]
        status = self._highs.addCols(count, zeros, zeros, upper, entries.nnz, starts, entries.indices, entries.data)
        self._require_accepted(status, "columns")
        self._units = np.concatenate([self._units, np.ones(count)])

    def release(self, rows: Ints) -> None:
        """Remove the limits of these rows."""
        for row in rows:
            self._highs.changeRowBounds(int(row), -math.inf, math.inf)

    def maximise(self, slopes: Floats, constant: float = 0.0, unit: float | None = None) -> None:
        """Set the objective, which HiGHS sees in any given ``unit``. ``slopes`` may leave out the last columns."""
        costs = np.pad(slopes, (0, self.column_count - len(slopes))) * self._units
        sizes = np.abs(costs[costs != 0]) if costs.any() else np.ones(1)
        largest = float(sizes.max())
        typical = math.sqrt(sizes.min() * largest) if self._as_written else largest
        self._constant = constant
        self._objective_unit = unit or max(typical / _TYPICAL_COST, largest / _MAX_COST)
        self._highs.changeColsCost(len(costs), np.arange(len(costs)), -costs / self._objective_unit)

    def relax(self, clock: Clock, max_iterations: float = math.inf) -> Answer:
        """Solve the LP relaxation in at most ``max_iterations`` simplex iterations."""
        last = self.iterations + max_iterations
        self._set(presolve="off", time_limit=math.inf)
        while self.iterations < last and not clock.expired:
            self._set(simplex_iteration_limit=math.ceil(min(last - self.iterations, _ITERATIONS_BETWEEN_POLLS)))
            status = self._run()
            if status == highspy.HighsModelStatus.kOptimal:
                return Answer("optimal", self._point(), self._value(self._highs.getObjectiveValue()))
            if status != highspy.HighsModelStatus.kIterationLimit:
                return Answer(_STATUSES.get(status, "stopped"))
        return Answer("stopped")

    def branch(self, clock: Clock, nodes: float = math.inf, gap: float = 0.0, start: Floats | None = None) -> Answer:
        """Solve the MILP in at most ``nodes`` nodes, to within the absolute ``gap``.

        ``start`` has the first columns' values in a known solution.
        """
        if not len(self._integer):
            return self.relax(clock)
        if clock.expired:
            return Answer("stopped")
        basis = self._highs.getBasis()
        self._set(presolve="choose", simplex_iteration_limit=_NO_LIMIT, time_limit=clock.remaining)
        self._set(mip_max_nodes=int(min(nodes, _NO_LIMIT)), mip_rel_gap=0.0, mip_abs_gap=gap / self._objective_unit)
        self._set_integrality(True)
        if start is not None:
            columns = np.arange(len(start), dtype=np.int32)
            self._highs.setSolution(len(start), columns, start / self._units[columns])
        try:
            return self._milp_answer(self._run_interruptibly(clock))
        finally:
            self._set_integrality(False)
            if basis.valid:
                self._highs.setBasis(basis)

    def is_integral(self, point: Floats) -> bool:
        """Whether ``point`` has whole numbers wherever it should."""
        values = point[self._integer]
        return bool(np.allclose(values, values.round(), rtol=0, atol=_INTEGRALITY_TOLERANCE))

    def basis(self) -> tuple[Bools, Bools]:
        """After ``relax``: which columns and which rows are basic."""
        basis = self._highs.getBasis()
        basic = highspy.HighsBasisStatus.kBasic
        columns = [status == basic for status in basis.col_status]
        rows = [status == basic for status in basis.row_status]
        return np.array(columns, dtype=bool), np.array(rows, dtype=bool)

    def reduced_costs(self) -> Floats:
        """After ``relax``: what the objective loses as each column rises by 1."""
        return np.asarray(self._objective_unit * np.array(self._highs.getSolution().col_dual) / self._units)

    def duals(self) -> Floats:
        """After ``relax`` on a model ``as_written``: what the objective gains as each row's limits rise by 1."""
        return -self._objective_unit * np.array(self._highs.getSolution().row_dual, dtype=np.float64)

    def _set(self, **options: object) -> None:
        for name, value in options.items():
            if self._highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise RuntimeError(f"HiGHS {self._highs.version()} refuses the option {name}={value!r}")

    def _require_accepted(self, status: Any, added: str) -> None:
        """After an error HiGHS would go on without any of what was ``added``, and solve another model."""
        if status == highspy.HighsStatus.kError:
            raise RuntimeError(f"HiGHS {self._highs.version()} refuses the model's {added}")

    def _set_integrality(self, integer: bool) -> None:
        kinds = np.full(len(self._integer), integer, np.uint8)
        self._highs.changeColsIntegrality(len(kinds), self._integer, kinds)

    def _run(self) -> Any:
        # HiGHS refuses a run whose thread count differs from the last one's, and the user may run it too.
        highspy.Highs.resetGlobalScheduler(True)
        try:
            self._highs.run()
        finally:
            highspy.Highs.resetGlobalScheduler(True)
        self.iterations += max(1, self._highs.getInfo().simplex_iteration_count)
        status = self._highs.getModelStatus()
        if status == highspy.HighsModelStatus.kMemoryLimit:
            raise MemoryError("HiGHS ran out of memory")
        if status == highspy.HighsModelStatus.kUnbounded:
            self._guard.check_unbounded()
        return status

    def _run_interruptibly(self, clock: Clock) -> Any:
        # Python handles signals inside the callback, where an exception would have to cross HiGHS.
        keyboard = Clock()

        def poll(event: Any) -> None:
            event.interrupt(clock.expired or keyboard.interrupted)

        self._highs.cbMipInterrupt.subscribe(poll)
        try:
            with keyboard.catching_interrupts():
                status = self._run()
        finally:
            self._highs.cbMipInterrupt.unsubscribe(poll)
        if keyboard.interrupted:
            raise KeyboardInterrupt
        return status

    def _milp_answer(self, status: Any) -> Answer:
        info = self._highs.getInfo()
        point = None
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            point = self._point()
        bound = math.inf
        if info.valid and math.isfinite(info.mip_dual_bound):
            bound = self._value(info.mip_dual_bound)
        return Answer(_STATUSES.get(status, "stopped"), point, bound)

    def _point(self) -> Floats:
        return np.asarray(np.array(self._highs.getSolution().col_value) * self._units)

    def _value(self, scaled: float) -> float:
        return self._constant - scaled * self._objective_unit
