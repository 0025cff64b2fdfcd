"""The moves that annealing proposes. Those across a border are kept in a list, so no step looks at an interior."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from regionopt.support.arrays import Bools, Ints
from regionopt.support.compiling import in_place_kernel

# The position of a proposal that is not current.
_NOT_LISTED = -1


class Proposals(NamedTuple):
    """Cluster ``movers[k]`` is offered the region of cluster ``partners[k]``, or a new one if that is itself.

    An open cluster that may close is offered that instead of a new region, and instead of joining a closed partner.
    A proposal is *current* if its two clusters are in different regions, or if it is for a new region and is offered.

    Attributes:
        starts: the proposals of cluster c as the mover are those from ``starts[c]`` to ``starts[c + 1]``.
        reverse: the proposal in which mover and partner have changed places.
        is_offered: by cluster, whether it is offered a new region at this temperature.
        current: scratch space for the list of the current proposals.
        position: scratch space for each proposal's position in that list.
    """

    movers: Ints
    partners: Ints
    starts: Ints
    reverse: Ints
    is_offered: Bools
    current: Ints
    position: Ints

    @classmethod
    def of(cls, keys: Ints, cluster_count: int) -> Proposals:
        """From the sorted ``keys``, mover · ``cluster_count`` + partner, which hold the reverse of each."""
        movers, partners = np.divmod(keys, cluster_count)
        return cls(
            movers=movers,
            partners=partners,
            starts=movers.searchsorted(np.arange(cluster_count + 1)),
            reverse=keys.searchsorted(partners * cluster_count + movers),
            is_offered=np.ones(cluster_count, dtype=bool),
            current=np.empty_like(keys),
            position=np.empty_like(keys),
        )

    def current_count(self, regions: Ints) -> int:
        """The number of current proposals, given each cluster's region."""
        is_across = regions[self.movers] != regions[self.partners]
        is_for_new_region = (self.movers == self.partners) & self.is_offered[self.movers]
        return int(np.count_nonzero(is_across | is_for_new_region))


@in_place_kernel
def list_current(proposals: Proposals, regions: Ints) -> int:
    """List the current proposals, given each cluster's region. Returns their number."""
    count = 0
    for proposal in range(len(proposals.movers)):
        mover = proposals.movers[proposal]
        partner = proposals.partners[proposal]
        proposals.position[proposal] = _NOT_LISTED
        if (mover == partner and proposals.is_offered[mover]) or regions[mover] != regions[partner]:
            count = _append(proposals.current, proposals.position, count, proposal)
    return count


@in_place_kernel
def update_current(proposals: Proposals, count: int, regions: Ints, cluster: int) -> int:
    """Update the list of ``count`` current proposals after ``cluster`` has moved. Returns its new length."""
    listed = proposals.current
    position = proposals.position
    for proposal in range(proposals.starts[cluster], proposals.starts[cluster + 1]):
        partner = proposals.partners[proposal]
        is_current = regions[partner] != regions[cluster]
        if partner == cluster or is_current == (position[proposal] != _NOT_LISTED):
            continue
        if is_current:
            count = _append(listed, position, count, proposal)
            count = _append(listed, position, count, proposals.reverse[proposal])
        else:
            count = _remove(listed, position, count, proposal)
            count = _remove(listed, position, count, proposals.reverse[proposal])
    return count


@in_place_kernel
def _append(listed: Ints, position: Ints, count: int, proposal: int) -> int:
    listed[count] = proposal
    position[proposal] = count
    return count + 1


@in_place_kernel
def _remove(listed: Ints, position: Ints, count: int, proposal: int) -> int:
    """The last of the list takes the place of ``proposal``."""
    last = listed[count - 1]
    listed[position[proposal]] = last
    position[last] = position[proposal]
    position[proposal] = _NOT_LISTED
    return count - 1
