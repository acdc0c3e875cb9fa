"""The arrays that every method searches over."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from cellplan_solver.arrays import Flags, Floats, Indices, Ints

COMMON_SEPARATIONS = 3


@dataclass(frozen=True, eq=False)
class Graph:
    """Who interferes with whom: cell i's neighbours, ascending, are `neighbours[starts[i]:starts[i + 1]]`."""

    starts: Ints
    neighbours: Indices
    separations: Indices | None = None  # beside `neighbours`, each 1 or more; None if all are 1

    def of(self, cell: int) -> Indices:
        return self.neighbours[self.starts[cell] : self.starts[cell + 1]]

    def separations_of(self, cell: int) -> Indices:
        first, last = self.starts[cell : cell + 2]
        return np.ones(last - first, np.int32) if self.separations is None else self.separations[first:last]

    def common_separations(self) -> list[int]:
        """The few separations above 1 that most pairs have."""
        if self.separations is None:
            return []
        values, pairs = np.unique(self.separations[self.separations > 1], return_counts=True)
        return sorted(values[np.argsort(-pairs, kind="stable")[:COMMON_SEPARATIONS]].tolist())

    def at_least(self, separation: int) -> "Graph":
        """Only the pairs with that separation or more."""
        matrix = self.matrix()
        return graph_of(matrix.multiply(matrix >= separation).tocsr())

    def matrix(self) -> sparse.csr_array:
        """The separations."""
        size = len(self.starts) - 1
        data = np.ones(len(self.neighbours), np.int8) if self.separations is None else self.separations
        return sparse.csr_array((data, self.neighbours, self.starts.astype(np.int32)), shape=(size, size))

    def components(self) -> Ints:
        """For each cell, the number of its connected component."""
        labels: Ints = csgraph.connected_components(self.matrix(), connection="strong")[1].astype(np.int64)
        return labels

    def subset(self, cells: Ints) -> "Graph":
        """The graph among some cells, numbered in the order given."""
        return graph_of(self.matrix()[cells][:, cells])


def graph_of(separations: sparse.csr_array) -> Graph:
    separations.eliminate_zeros()
    separations.sort_indices()
    wide = separations.data.astype(np.int32) if separations.data.max(initial=1) > 1 else None
    return Graph(separations.indptr.astype(np.int64), separations.indices.astype(np.int32, copy=False), wide)


@dataclass(frozen=True, eq=False, kw_only=True)
class Current:
    """The plan on air, as far as the rules of single cells still allow it. Neighbours in it may conflict."""

    held: Flags  # [cell, k]
    forced: Flags  # [cell]: it cannot keep what it has
    cap: int  # on the cells that change
    cost: float  # erlangs for each cell that changes

    @property
    def is_capped(self) -> bool:
        return self.cap < len(self.forced)

    @property
    def is_sparing(self) -> bool:
        """Whether changes matter for more than breaking ties."""
        return self.is_capped or self.cost > 0


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A method answers with `held[cell, k]`, which says whether the cell holds `channels[k]`.

    Counts leave out locked channels. The cost is flat past a cell's maximum, so a method may ignore that: the
    surplus is trimmed afterwards.
    """

    channels: Ints  # ascending
    graph: Graph
    cost: Floats  # [cell, count]: erlangs lost with that many channels
    minimum: Ints  # [cell]: the fewest channels that it may hold
    maximum: Ints
    co_cell: int = 1
    allowed: Flags | None = None  # [cell, k]; None if all are
    locked: Flags | None = None
    current: Current | None = None
    resumed: Flags | None = None  # the best plan of an earlier search of this same problem

    @property
    def needed(self) -> Ints:
        """[cell]: its minimum, locked channels included."""
        return self.minimum if self.locked is None else self.minimum + self.locked.sum(axis=1)

    @property
    def is_plain(self) -> bool:
        """Whether all channels are alike, so that a plan is just a choice of patterns."""
        return self.co_cell == 1 and self.graph.separations is None and self.allowed is None

    @property
    def is_sparing(self) -> bool:
        return self.current is not None and self.current.is_sparing

    def lost(self, held: Flags) -> float:
        return float(self.cost[np.arange(len(held)), held.sum(axis=1)].sum())

    def short_cells(self, held: Flags) -> Ints:
        return np.flatnonzero(held.sum(axis=1) < self.minimum)

    def subset(self, cells: Ints) -> "Problem":
        allowed, current = None if self.allowed is None else self.allowed[cells], self.current
        return replace(
            self,
            graph=self.graph.subset(cells),
            cost=self.cost[cells],
            minimum=self.minimum[cells],
            maximum=self.maximum[cells],
            allowed=None if allowed is None or allowed.all() else allowed,
            locked=None if self.locked is None else self.locked[cells],
            resumed=None if self.resumed is None else self.resumed[cells],
            current=current and replace(current, held=current.held[cells], forced=current.forced[cells]),
        )
