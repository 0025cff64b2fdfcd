"""From a fractional point to a good partition, by moving and merging sub-regions under rising penalties."""

import numpy as np

from regionopt.constraints.contiguity import connected_pieces
from regionopt.formulations.milp.coarse import CoarseProblem
from regionopt.formulations.milp.linear import LinearRows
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


def improve(coarse: CoarseProblem, labels: Ints, gains: Floats, rows: LinearRows, clock: Clock) -> Ints | None:
    """A partition that meets ``rows`` and the rules on sizes and land, and that no move or merger improves.

    ``gains`` and ``rows`` run over the pairs. Returns None if the moves lead to nothing feasible.
    """
    if coarse.infeasible:
        return None
    if coarse.land is not None:
        owner = coarse.land.owner
        pieces = connected_pieces(coarse.land.borders, labels[owner])
        labels = pieces[np.unique(owner, return_index=True)[1]] if coarse.fragments(labels) else labels
    moves, labels = _Moves(coarse, gains, rows, coarse.point(labels)), renumber(labels)
    # Cheap penalties let a broken start find the cheapest repair. A sound start must stay sound.
    for penalty in coarse.params.penalties if moves.violation(labels) > 0 else coarse.params.penalties[-1:]:
        while not clock.expired and (better := moves.best(labels, penalty)) is not None:
            labels = better
    sound = moves.violation(labels) == 0 and not coarse.fragments(labels)
    return labels if sound and (rows.excess(coarse.point(labels)) <= 0).all() else None


class _Moves:
    """Scores at once every move of one sub-region and every merger of two regions."""

    def __init__(self, coarse: CoarseProblem, gains: Floats, rows: LinearRows, point: Floats) -> None:
        self.coarse = coarse
        units = rows.largest(np.ones(coarse.pair_count))
        most = min(coarse.params.rounding_rows, coarse.params.rounding_entries // coarse.size**2)
        tightest = np.argsort(-rows.excess(point) / units, kind="stable")[:most]
        rows, units = rows[tightest], units[tightest]
        self.lower, self.upper = np.append(rows.lower / units, 0.0), np.append(rows.upper / units, 0.0)
        gain_unit = np.abs(coarse.square(gains, 0.0)).sum(axis=1).max() or 1.0
        # The rows, then the count of forbidden pairs, then the gain.
        self.forms = np.vstack([rows.matrix.toarray() / units[:, None], coarse.forbidden, gains / gain_unit])
        self.squares = np.array([coarse.square(form, 0.0) for form in self.forms])
        self.touching = None
        if coarse.land is not None:
            self.touching = np.zeros((coarse.size, coarse.size))
            self.touching[tuple(coarse.land.owner[pieces] for pieces in coarse.land.borders.nonzero())] = 1.0

    def violation(self, labels: Ints) -> float:
        """How far a partition is from meeting the rows and sizes."""
        people = np.bincount(labels, self.coarse.population).astype(np.float64)
        rows = self._row_violation(self.forms[:-1] @ self.coarse.point(labels))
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
        violation += self._count_violation(count - emptied[:, None] + (np.arange(count + 1) == count))
        violation += self._row_violation(np.moveaxis(changes[:-1], 0, -1) + self.forms[:-1] @ coarse.point(labels))

        scores = changes[-1] - penalty * (violation - self.violation(labels))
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

    def _row_violation(self, values: Floats) -> Floats:
        return np.asarray(np.maximum(self.lower - values, values - self.upper).clip(min=0).sum(axis=-1))

    def _size_violation(self, people: Floats) -> Floats:
        rules = self.coarse.rules
        missed = np.maximum(rules.min_population - people, people - rules.max_population).clip(min=0)
        return np.asarray(np.where(people > 0, missed, 0.0) / self.coarse.population.mean())

    def _count_violation(self, counts: Ints) -> Floats:
        rules = self.coarse.rules
        return np.asarray(np.maximum(rules.min_regions - counts, counts - float(rules.max_regions)).clip(min=0))
