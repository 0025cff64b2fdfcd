"""How a division is shown on a map: the colours, the numbers, and the lines to detached pieces."""

from __future__ import annotations

import itertools
from collections import Counter
from dataclasses import dataclass

import numpy as np
from matplotlib.colors import to_hex, to_rgb
from scipy import sparse
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree
from scipy.spatial import KDTree

from regionopt.model import Division, Problem
from regionopt.report.geography.atlas import Atlas
from regionopt.report.geography.region_labels import Label, place_labels
from regionopt.results.decision import region_names
from regionopt.support.arrays import Bools, Floats, Ints

# Picked from Paul Tol's and Okabe and Ito's schemes to stay apart under all three kinds of colour blindness.
PALETTE = ("#bbccee", "#eedd88", "#44aa99", "#ee8866", "#0072b2", "#994455", "#aaaa00")

_UNSET = -1
_NEAREST = 8
# The most populous regions are labelled however small they are on the map.
_ALWAYS_LABELLED = 10
_MOST_LABELS = 30
_LONGEST_NAME = 22
# Further regions are named until the names have this many letters in all.
_MOST_LETTERS = 150
# In units of the map's longer side: the distance from borders that a label needs, and the least surface for one.
_CLEARANCE = 0.1
_LEAST_SURFACE = 0.05**2
_BACKDROP = 0.25
# Below this concentration no area stands out as the seat of the outbreak.
_CONCENTRATED = 0.2


@dataclass(frozen=True)
class Layout:
    """What is drawn for one division.

    Attributes:
        colours: for each region, a number for ``colour``. Neighbours never share one.
        labels: the regions' numbers and names.
        ties: rows of two areas in different pieces of one region. Together they join all its pieces.
    """

    colours: Ints
    labels: list[Label]
    ties: Ints

    @classmethod
    def of(cls, division: Division, previous: Ints | None = None, marked: int | None = None) -> Layout:
        """Lay out a division, with no label on the ``marked`` area.

        Where it can, a region keeps the ``previous`` colour of its largest area.
        """
        atlas, labels = Atlas.of(division.country), division.labels
        first, second = atlas.neighbours
        inside = labels[first] == labels[second]
        joined = sparse.coo_array((inside[inside], (first[inside], second[inside])), shape=(len(labels),) * 2)
        pieces = connected_components(joined, directed=False)[1]
        surfaces = np.bincount(pieces, atlas.surfaces)[pieces]
        in_main = pieces == pieces[_best_of_each(labels, surfaces)][labels]
        on_border = np.bincount(atlas.neighbours[:, ~inside].ravel(), minlength=len(labels)) > 0
        spots = np.nan_to_num(atlas.on_paper(atlas.anchors))

        # A first region that fills much of the map gets a colour of its own, so its other pieces need no signs.
        backdrop = bool(atlas.surfaces[labels == 0].sum() > _BACKDROP * atlas.surfaces.sum())
        obvious = backdrop & (labels == 0) & ~in_main

        wishes = np.full(division.region_count, _UNSET) if previous is None else previous[heads_of(division)]
        middles = _middles(atlas, spots, pieces, on_border)
        wanted = atlas.drawn & ~obvious & ((surfaces >= _LEAST_SURFACE) | (in_main & (labels < _ALWAYS_LABELLED)))
        labelled = middles[wanted[middles]]
        labelled = labelled[np.lexsort((labels[labelled], ~in_main[labelled]))][:_MOST_LABELS]
        return cls(
            _colours(labels[atlas.neighbours[:, ~inside]], wishes, backdrop),
            place_labels(atlas, labelled, _texts(division, labelled, in_main), surfaces, marked),
            _ties(spots, labels, pieces, np.flatnonzero(in_main), np.flatnonzero(~in_main & ~obvious & atlas.drawn)),
        )


def colour(number: int) -> str:
    """The palette, and after it ever paler copies for the rare map that needs more colours."""
    paleness, position = divmod(number, len(PALETTE))
    return to_hex(tuple(1 - (1 - np.array(to_rgb(PALETTE[position]))) / (1 + paleness)))


def hardest_hit(problem: Problem) -> int | None:
    """The area with the most infected people, if infections are concentrated and it is on the map."""
    infected = problem.state.infected
    area = int(infected.argmax())
    marked = infected.any() and problem.state.concentration > _CONCENTRATED and Atlas.of(problem.country).drawn[area]
    return area if marked else None


def heads_of(division: Division) -> Ints:
    """Each region's most populous area."""
    return _best_of_each(division.labels, division.country.population)


def _best_of_each(groups: Ints, scores: Floats) -> Ints:
    """For each group that occurs, the first position at which its score is highest."""
    highest = np.full(groups.max() + 1, -np.inf)
    np.maximum.at(highest, groups, scores)
    winners = np.flatnonzero(scores == highest[groups])
    return winners[np.unique(groups[winners], return_index=True)[1]]


def _colours(neighbours: Ints, wishes: Ints, backdrop: bool) -> Ints:
    """Grant the wishes that do not clash. Each other region, the most hemmed-in first, gets the rarest free colour."""
    lowest = int(backdrop)
    colours = np.where((lowest <= wishes) & (wishes < len(PALETTE)), wishes, _UNSET)
    colours[:lowest] = 0
    colours[neighbours.max(axis=0)[colours[neighbours[0]] == colours[neighbours[1]]]] = _UNSET
    touching = sparse.csr_array((np.ones(neighbours.shape[1]), tuple(neighbours)), shape=(len(wishes),) * 2)
    touching += touching.T
    uses = Counter(colours.tolist())
    waiting = np.flatnonzero(colours == _UNSET)
    for region in waiting[np.argsort(-np.diff(touching.indptr)[waiting], kind="stable")]:
        taken = set(colours[touching.indices[touching.indptr[region] : touching.indptr[region + 1]]].tolist())
        free = (number for number in range(lowest, len(PALETTE)) if number not in taken)
        spare = next(number for number in itertools.count(len(PALETTE)) if number not in taken)
        colours[region] = chosen = min(free, key=uses.__getitem__, default=spare)
        uses[chosen] += 1
    return colours


def _middles(atlas: Atlas, spots: Floats, pieces: Ints, on_border: Bools) -> Ints:
    """The area nearest to the middle of each piece, preferring those away from other regions."""
    weights = np.maximum(np.bincount(pieces, atlas.surfaces), 1e-300)
    centres = np.column_stack([np.bincount(pieces, atlas.surfaces * along) / weights for along in spots.T])
    distances = np.linalg.norm(spots - centres[pieces], axis=1)
    if on_border.any():
        distances -= 2 * np.minimum(KDTree(spots[on_border]).query(spots)[0], _CLEARANCE)
    return _best_of_each(pieces, np.where(atlas.drawn, -distances, -np.inf))


def _texts(division: Division, areas: Ints, in_main: Bools) -> list[str]:
    """A region's number and name on its main piece; only its number on the others, or on a crowded map."""
    regions = division.labels[areas]
    names = region_names(division, heads_of(division)[regions])
    short = [name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…" for name in names]
    named = in_main[areas] & ((regions < _ALWAYS_LABELLED) | (np.cumsum(list(map(len, short))) <= _MOST_LETTERS))
    return [
        f"{region + 1} {name}" if wanted else str(region + 1)
        for region, name, wanted in zip(regions, short, named, strict=True)
    ]


def _ties(spots: Floats, labels: Ints, pieces: Ints, main: Ints, detached: Ints) -> Ints:
    """Short lines that join the pieces of each region into a tree."""
    if not len(detached):
        return np.empty((0, 2), dtype=np.int64)
    # Each region gets a plane of its own, too far from the others for a search to cross over.
    layered = np.column_stack([spots, 10.0 * labels])
    to_main = main[KDTree(layered[main]).query(layered[detached])[1]]
    to_others = detached[KDTree(layered[detached]).query(layered[detached], min(_NEAREST, len(detached)))[1]]
    ends = np.column_stack([to_main, to_others])
    lines = np.column_stack([np.repeat(detached, ends.shape[1]), ends.ravel()])
    lines = lines[(labels[lines[:, 0]] == labels[lines[:, 1]]) & (pieces[lines[:, 0]] != pieces[lines[:, 1]])]
    lines = lines[np.argsort(np.linalg.norm(spots[lines[:, 0]] - spots[lines[:, 1]], axis=1), kind="stable")]
    # A line's weight is its rank, so the tree's weights say which lines it is made of.
    joined, shortest = np.unique(np.sort(pieces[lines], axis=1), axis=0, return_index=True)
    edges = tuple(joined.T.astype(np.int32))  # Before 1.17, SciPy's spanning tree takes no other indices.
    tree = minimum_spanning_tree(sparse.csr_array((shortest + 1, edges), shape=(len(pieces),) * 2))
    return np.asarray(lines[tree.data.astype(np.int64) - 1])
