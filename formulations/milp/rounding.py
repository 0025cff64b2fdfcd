"""From a fractional point to a good partition, by moving and merging sub-regions under rising penalties."""

from typing import NamedTuple

import numpy as np

from regionopt.formulations.milp.coarse import ROUNDING_THRESHOLD, CoarseProblem
from regionopt.formulations.milp.linearised import Linearised
from regionopt.support.arrays import Bools, Floats, Ints, common_refinement, renumber
from regionopt.support.clock import Clock

# The successive penalties on a violation of the size of one sub-region, in units of the largest gain of one.
_REPAIR_PENALTIES = (0.03, 0.15, 0.7, 4.0)
_PROHIBITIVE_PENALTY = 1e6
# Only the tightest rows steer the moves: at most this many, with at most this many entries. All judge the result.
_MAX_ROWS = 200
_MAX_ENTRIES = 200_000
# A move's score must exceed the rounding error, which is taken to be _MIN_SCORE * (1 + penalty / _NOISY_PENALTY).
_MIN_SCORE = 1e-9
_NOISY_PENALTY = 1e4


def nearest_labels(coarse: CoarseProblem, point: Floats) -> Ints:
    """Pivot rounding: each unassigned sub-region in turn takes the unassigned ones whose pair with it rounds to 1."""
    square = coarse.square(point)
    labels = np.arange(coarse.size)
    unassigned = np.ones(coarse.size, dtype=bool)
    for pivot in range(coarse.size):
        if unassigned[pivot]:
            taken = unassigned & (square[pivot] > ROUNDING_THRESHOLD)
            labels[taken] = pivot
            unassigned[taken] = False
    return renumber(labels)


def improve_partition(coarse: CoarseProblem, labels: Ints, model: Linearised, clock: Clock) -> Ints | None:
    """A partition that meets the model's rows and the rules on sizes and land, and that no move or merger improves.

    Returns None if the moves lead to nothing feasible.
    """
    if coarse.infeasible:
        return None
    labels = renumber(_split_disconnected(coarse, labels))
    moves = _MoveEvaluator(coarse, model, coarse.counted_point(labels))
    # Low penalties let an infeasible start find the cheapest repair. A feasible start must stay feasible.
    repair_penalties = _REPAIR_PENALTIES if moves.violation(labels) > 0 else ()
    for penalty in (*repair_penalties, _PROHIBITIVE_PENALTY):
        while not clock.expired:
            better = moves.best(labels, penalty)
            if better is None:
                break
            labels = better
    if moves.violation(labels) != 0 or coarse.fragments(labels):
        return None
    meets_all_rows = (model.rows.excess(coarse.counted_point(labels)) <= 0).all()
    return labels if meets_all_rows else None


def _split_disconnected(coarse: CoarseProblem, labels: Ints) -> Ints:
    """If regions must be connected, make each connected piece a region. A sub-region goes with its first piece."""
    for land in coarse.lands:
        if land.fragments(labels, counted=~coarse.is_closed(labels)):
            owners, first_pieces = land.homes
            component = np.zeros_like(labels)
            component[owners] = 1 + land.components(labels)[first_pieces]
            labels = common_refinement(labels, component)
    return labels


class _Moves(NamedTuple):
    """All moves from one partition. The *movers* are the sub-regions and then the whole regions.

    The *targets* are the regions and then a new one.

    Attributes:
        member: by sub-region and target, 1 if it lies there.
        movers: by mover and sub-region, 1 if that is part of it.
        home: each mover's region.
        empties_home: whether a mover is all of its region.
        count_change: by mover and target, the change in the number of regions.
    """

    member: Floats
    movers: Floats
    home: Ints
    empties_home: Bools
    count_change: Ints


def _moves_from(labels: Ints) -> _Moves:
    region_count = int(labels.max()) + 1
    member = np.eye(region_count + 1)[labels]
    movers = np.vstack([np.eye(len(labels)), member.T[:region_count]])
    home = np.concatenate([labels, np.arange(region_count)])
    empties_home = movers.sum(axis=1) == member.sum(axis=0)[home]
    is_new = np.arange(region_count + 1) == region_count
    count_change = is_new.astype(np.int64) - empties_home[:, None]
    return _Moves(member, movers, home, empties_home, count_change)


def _alone_after(labels: Ints, moves: _Moves) -> Bools:
    """By mover, target and sub-region, whether that is alone in its region after the move."""
    targets = np.arange(moves.member.shape[1])
    moved_labels = np.where(moves.movers[:, None, :] > 0, targets[:, None], labels)
    identity = np.eye(len(targets))
    direction = identity - identity[moves.home][:, None, :]  # +1 at the target and −1 at the home.
    region_sizes = moves.member.sum(axis=0) + moves.movers.sum(axis=1)[:, None, None] * direction
    return np.asarray(np.take_along_axis(region_sizes == 1, moved_labels, axis=-1))


class _ClosingEffects(NamedTuple):
    """By mover and target, what the sub-regions that a move closes or opens add to its other effects.

    Attributes:
        forms: to the change in each form.
        region_count: to the change in the number of regions.
        size_violation: to the violation of the limits on population after the move.
    """

    forms: Floats | float = 0.0
    region_count: Ints | int = 0
    size_violation: Floats | float = 0.0


class _MoveEvaluator:
    """Scores at once every move of one sub-region and every merger of two regions.

    It tracks linear *forms* of a counted point: the hard rows, the soft rows, and last the gain. Hard rows are in units
    of their largest term, and the others in units of the largest gain of one sub-region.
    """

    def __init__(self, coarse: CoarseProblem, model: Linearised, start: Floats) -> None:
        self._coarse = coarse
        max_rows = min(_MAX_ROWS, _MAX_ENTRIES // coarse.size**2)

        units = model.rows.largest_terms(np.ones(len(start)))
        tightest = np.argsort(-model.rows.excess(start) / units, kind="stable")[:max_rows]
        rows = model.rows[tightest]
        units = units[tightest]
        # One more hard row keeps the number of forbidden pairs at 0.
        forbidden = np.pad(coarse.forbidden, (0, len(start) - coarse.pair_count))
        hard_forms = np.vstack([rows.matrix.toarray() / units[:, None], forbidden])
        self._lower = np.append(rows.lower / units, 0.0)
        self._upper = np.append(rows.upper / units, 0.0)

        soft = model.soft[np.argsort(-model.soft.excess(start), kind="stable")[:max_rows]]
        gain_forms = np.vstack([soft.matrix.toarray(), model.gain.slopes])
        gain_unit = _largest_gain(coarse, gain_forms) or 1.0
        self._soft_lower = soft.lower / gain_unit

        self._forms = np.vstack([hard_forms, gain_forms / gain_unit])
        self._hard = slice(len(hard_forms))
        self._soft = slice(len(hard_forms), -1)
        self._pair_coefficients = np.array([coarse.square(form, 0.0) for form in self._forms])
        self._closed_coefficients = self._forms[:, coarse.columns.closed]
        self._count_coefficients = self._forms[:, -1]
        self._adjacent = None if coarse.land is None else coarse.land.adjacency(coarse.size)

    def violation(self, labels: Ints) -> float:
        """How far a partition is from meeting the hard rows and the limits on sizes and counts."""
        coarse = self._coarse
        counted_point = coarse.counted_point(labels)
        exempt = coarse.is_closed(labels) & coarse.exempt
        people = np.bincount(labels, np.where(exempt, 0.0, coarse.population)).astype(np.float64)
        of_rows = self._row_violation(self._forms[self._hard] @ counted_point)
        return float(of_rows + self._size_violation(people).sum() + self._count_violation(counted_point[-1]))

    def best(self, labels: Ints, penalty: float) -> Ints | None:
        """The best neighbouring partition that is no more fragmented, if it is better."""
        moves = _moves_from(labels)
        scores = self._scores(labels, moves, penalty)
        improving = np.flatnonzero(scores > _MIN_SCORE * (1 + penalty / _NOISY_PENALTY))
        fragments = self._coarse.fragments(labels)
        for move in improving[np.argsort(-scores.ravel()[improving], kind="stable")]:
            mover, target = np.unravel_index(move, scores.shape)
            moved = renumber(np.where(moves.movers[mover] > 0, target, labels))
            if self._coarse.fragments(moved) <= fragments:
                return moved
        return None

    def _scores(self, labels: Ints, moves: _Moves, penalty: float) -> Floats:
        """By mover and target, the rise of the objective less ``penalty`` times that of the violation."""
        region_count = int(labels.max()) + 1
        closing = self._closing_effects(labels, moves)
        changes = self._form_changes(labels, moves) + closing.forms
        before = self._forms @ self._coarse.counted_point(labels)
        after = before + changes
        gains = changes[..., -1] + self._shortfall(before) - self._shortfall(after)
        of_count = self._count_violation(self._coarse.region_count(labels) + moves.count_change + closing.region_count)
        of_rows = self._row_violation(after[..., self._hard])
        violation = self._size_violation_after(moves) + closing.size_violation + (of_count + of_rows)

        scores = gains - penalty * (violation - self.violation(labels))
        scores[np.arange(len(moves.home)), moves.home] = 0.0
        if self._adjacent is not None:
            shared_borders = moves.movers @ self._adjacent @ moves.member[:, :region_count]
            scores[:, :region_count][shared_borders == 0] = 0.0
        return np.asarray(scores)

    def _closing_effects(self, labels: Ints, moves: _Moves) -> _ClosingEffects:
        coarse = self._coarse
        if not len(coarse.closed):
            return _ClosingEffects()
        before = coarse.is_closed(labels)
        after = _alone_after(labels, moves) & coarse.closable
        exempt = after & coarse.exempt
        count = (before & coarse.exempt).sum() - exempt.sum(axis=-1)
        column_changes = coarse.closed.values(after).astype(np.int8) - coarse.closed.values(before)
        forms = column_changes @ self._closed_coefficients.T + count[:, :, None] * self._count_coefficients
        return _ClosingEffects(forms, count, size_violation=-(exempt @ self._size_violation(coarse.population)))

    def _form_changes(self, labels: Ints, moves: _Moves) -> Floats:
        """By mover, target and form, how much the form changes, if no sub-region closes or opens."""
        size, target_count = moves.member.shape
        # By form, sub-region and target: the sum of the coefficients of the pairs between the two.
        ties = (self._pair_coefficients.reshape(-1, size) @ moves.member).reshape(-1, size, target_count)
        changes = moves.movers @ ties
        # A single sub-region also loses the pairs with its own region. A whole region takes them along.
        ties_at_home = changes[:, np.arange(size), labels]
        changes[:, :size] -= ties_at_home[:, :, None]
        return np.asarray(np.moveaxis(changes, 0, -1) + moves.count_change[:, :, None] * self._count_coefficients)

    def _size_violation_after(self, moves: _Moves) -> Floats:
        """By mover and target, the total violation of the limits on population."""
        people = self._coarse.population @ moves.member
        moving = moves.movers @ self._coarse.population
        staying = np.where(moves.empties_home, 0.0, people[moves.home] - moving)
        before = self._size_violation(people)
        change_at_home = self._size_violation(staying) - before[moves.home]
        after_leaving = before.sum() + change_at_home[:, None]
        return np.asarray(after_leaving + self._size_violation(people + moving[:, None]) - before)

    def _shortfall(self, forms: Floats) -> Floats:
        return np.asarray((self._soft_lower - forms[..., self._soft]).clip(min=0).sum(axis=-1))

    def _row_violation(self, sums: Floats) -> Floats:
        excess = np.maximum(self._lower - sums, sums - self._upper)
        return np.asarray(excess.clip(min=0).sum(axis=-1))

    def _size_violation(self, people: Floats) -> Floats:
        """In units of the mean sub-region. An empty region violates nothing."""
        rules = self._coarse.rules
        excess = np.maximum(rules.min_population - people, people - rules.max_population).clip(min=0)
        return np.asarray(np.where(people > 0, excess, 0.0) / self._coarse.population.mean())

    def _count_violation(self, counts: Ints) -> Floats:
        rules = self._coarse.rules
        excess = np.maximum(rules.min_regions - counts, counts - float(rules.max_regions))
        return np.asarray(excess.clip(min=0))


def _largest_gain(coarse: CoarseProblem, forms: Floats) -> float:
    """The most by which moving one sub-region can change all of these forms together."""
    magnitudes = np.abs(forms).sum(axis=0)
    by_subregion = coarse.square(magnitudes, 0.0).sum(axis=1)
    if len(coarse.closed):
        by_subregion += coarse.closed.by_part(magnitudes[coarse.columns.closed])
    return float(by_subregion.max() + magnitudes[-1])
