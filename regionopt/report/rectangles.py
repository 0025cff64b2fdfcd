"""Axis-aligned rectangles, for placing labels."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from regionopt.support.arrays import Bools, Floats


@dataclass(frozen=True)
class Rectangles:
    """Rectangles given by a row (x, y) each for their ``low`` and ``high`` corners. Edges count as outside."""

    low: Floats
    high: Floats

    @classmethod
    def empty(cls) -> Rectangles:
        """No rectangles."""
        return cls(np.empty((0, 2)), np.empty((0, 2)))

    @classmethod
    def around(cls, centres: Floats, half_size: Floats | float) -> Rectangles:
        """Rectangles of one size, given as half their width and height."""
        return cls(centres - half_size, centres + half_size)

    def __len__(self) -> int:
        return len(self.low)

    def __getitem__(self, selection: int | Bools) -> Rectangles:
        return Rectangles(np.atleast_2d(self.low[selection]), np.atleast_2d(self.high[selection]))

    def __add__(self, other: Rectangles) -> Rectangles:
        return Rectangles(np.vstack([self.low, other.low]), np.vstack([self.high, other.high]))

    def padded(self, margin: float) -> Rectangles:
        """The rectangles, extended by ``margin`` on every side."""
        return Rectangles(self.low - margin, self.high + margin)

    def nearest_points(self, point: Floats) -> Floats:
        """The point of each rectangle that is nearest to ``point``."""
        return np.clip(point, self.low, self.high)

    def overlaps(self, other: Rectangles) -> Bools:
        """Whether each of these (rows) overlaps each of the ``other`` (columns)."""
        by_axis = (self.low[:, None] < other.high) & (self.high[:, None] > other.low)
        return np.asarray(by_axis[..., 0] & by_axis[..., 1])

    def contains(self, points: Floats) -> Bools:
        """Whether each rectangle (rows) contains each of the ``points`` (columns)."""
        return self.overlaps(Rectangles(points, points))

    def crossed_by(self, lines: Floats) -> Bools:
        """Whether each rectangle (rows) is crossed by each line (columns). A line is an array of sample points."""
        line_count, sample_count, _ = lines.shape
        inside = self.contains(lines.reshape(-1, 2))
        return np.asarray(inside.reshape(len(self), line_count, sample_count).any(axis=2))
