"""From a fractional point to a good partition, by moving and merging sub-regions under rising penalties."""

import numpy as np

from regionopt.constraints.contiguity import connected_pieces
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.linearised import Linearised
from regionopt.support.arrays import Floats, Ints, renumber
from regionopt.support.clock import Clock

_NOISE = 1e-9


def nearest_labels(coarse: CoarseProblem, point: Floats) -> Ints:
    """A partition near ``point``: each sub-region left, largest first, takes those that are mostly joined to it."""
    square, labels, left = coarse.square(point), np.arange(coarse.size), np.ones(coarse.size, dtype=bool)
    for leader in range(coarse.size):
        if left[leader]:
            taken = left & (square[leader] > 0.5)
            labels[taken], left[taken] = leader, False
    return renumber(labels)


def improve(coarse: CoarseProblem, labels: Ints, model: Linearised, clock: Clock) -> Ints | None:
    """A partition that meets the model's rows and the rules on sizes and land, and that no move or merger improves.

    Returns None if the moves lead to nothing feasible.
    """
    if coarse.infeasible:
        return None
    if coarse.land is not None:
        owner = coarse.land.owner
        pieces = connected_pieces(coarse.land.borders, labels[owner])
        labels = pieces[np.unique(owner, return_index=True)[1]] if coarse.fragments(labels) else labels
    moves, labels = _Moves(coarse, model, coarse.counted_point(labels)), renumber(labels)
    # Cheap penalties let a broken start find the cheapest repair. A sound start must stay sound.
    for penalty in coarse.params.penalties if moves.violation(labels) > 0 else coarse.params.penalties[-1:]:
        while not clock.expired and (better := moves.best(labels, penalty)) is not None:
            labels = better
    sound = moves.violation(labels) == 0 and not coarse.fragments(labels)
    return labels if sound and (model.rows.excess(coarse.counted_point(labels)) <= 0).all() else None


class _Moves:
    """Scores at once every move of one sub-region and every merger of two regions."""

    def __init__(self, coarse: CoarseProblem, model: Linearised, start: Floats) -> None:
        self.coarse = coarse
        gain, rows, soft = model
        units = rows.largest(np.ones(len(start)))
        most = min(coarse.params.rounding_rows, coarse.params.rounding_entries // coarse.size**2)
        tightest = np.argsort(-rows.excess(start) / units, kind="stable")[:most]
        rows, units = rows[tightest], units[tightest]
        soft = soft[np.argsort(-soft.excess(start), kind="stable")[:most]]
        gains = np.vstack([soft.matrix.toarray(), gain.slopes])
        sizes = np.abs(gains).sum(axis=0)
        gain_unit = (coarse.square(sizes[:-1], 0.0).sum(axis=1).max() + sizes[-1]) or 1.0
        # The rows and the count of forbidden pairs are hard. The soft rows and the gain follow.
        self.forms = np.vstack([rows.matrix.toarray() / units[:, None], [*coarse.forbidden, 0], gains / gain_unit])
        self.lower, self.upper = np.append(rows.lower / units, 0.0), np.append(rows.upper / units, 0.0)
        self.hard, self.soft_lower = len(self.lower), soft.lower / gain_unit
        self.squares = np.array([coarse.square(form[:-1], 0.0) for form in self.forms])
        self.touching = None
        if coarse.land is not None:
            self.touching = np.zeros((coarse.size, coarse.size))
            self.touching[tuple(coarse.land.owner[pieces] for pieces in coarse.land.borders.nonzero())] = 1.0

    def violation(self, labels: Ints) -> float:
        """How far a partition is from meeting the rows and sizes."""
        people = np.bincount(labels, self.coarse.population).astype(np.float64)
        rows = self._row_violation(self.forms[: self.hard] @ self.coarse.counted_point(labels))
        return float(rows + self._size_violation(people).sum() + self._count_violation(np.array(len(people))))

    def best(self, labels: Ints, penalty: float) -> Ints | None:
        """The best neighbouring partition that is no more fragmented, if it is better."""
        coarse, count = self.coarse, int(labels.max()) + 1
        # The movers are the sub-regions and then the whole regions. The last target is a new region.
        member = np.eye(count + 1)[labels]
        movers = np.vstack([np.eye(coarse.size), member.T[:count]])
        home = np.concatenate([labels, np.arange(count)])
        changes = movers @ (self.squares.reshape(-1, coarse.size) @ member).reshape(-1, coarse.size, count + 1)
        changes[:, : coarse.size] -= changes[:, np.arange(coarse.size), labels][:, :, None]

        people, moving = coarse.population @ member, movers @ coarse.population
        emptied = movers.sum(axis=1) == member.sum(axis=0)[home]
        left = np.where(emptied, 0.0, people[home] - moving)
        sizes = self._size_violation(people)
        violation = sizes.sum() + (self._size_violation(left) - sizes[home])[:, None]
        violation = violation + self._size_violation(people + moving[:, None]) - sizes
        opened = 1 * (np.arange(count + 1) == count) - emptied[:, None]
        changes = np.moveaxis(changes, 0, -1) + opened[:, :, None] * self.forms[:, -1]
        before = self.forms @ coarse.counted_point(labels)
        after = before + changes
        violation += self._count_violation(count + opened) + self._row_violation(after[..., : self.hard])

        gains = changes[..., -1] + self._shortfall(before) - self._shortfall(after)
        scores = gains - penalty * (violation - self.violation(labels))
        scores[np.arange(len(home)), home] = 0.0
        if self.touching is not None:
            scores[:, :count][movers @ self.touching @ member[:, :count] == 0] = 0.0
        promising, fragments = np.flatnonzero(scores > _NOISE * (1 + penalty / 1e4)), coarse.fragments(labels)
        for choice in promising[np.argsort(-scores.ravel()[promising], kind="stable")]:
            mover, target = divmod(choice, count + 1)
            moved = renumber(np.where(movers[mover] > 0, target, labels))
            if coarse.fragments(moved) <= fragments:
                return moved
        return None

    def _shortfall(self, values: Floats) -> Floats:
        return np.asarray((self.soft_lower - values[..., self.hard : -1]).clip(min=0).sum(axis=-1))

    def _row_violation(self, values: Floats) -> Floats:
        return np.asarray(np.maximum(self.lower - values, values - self.upper).clip(min=0).sum(axis=-1))

    def _size_violation(self, people: Floats) -> Floats:
        rules = self.coarse.rules
        missed = np.maximum(rules.min_population - people, people - rules.max_population).clip(min=0)
        return np.asarray(np.where(people > 0, missed, 0.0) / self.coarse.population.mean())

    def _count_violation(self, counts: Ints) -> Floats:
        rules = self.coarse.rules
        return np.asarray(np.maximum(rules.min_regions - counts, counts - float(rules.max_regions)).clip(min=0))
