"""The arrays that every method searches over."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from cellplan_solver.arrays import Flags, Floats, Indices, Ints


@dataclass(frozen=True, eq=False)
class Graph:
    """Who interferes with whom: cell i's neighbours, ascending, are `neighbours[starts[i]:starts[i + 1]]`."""

    starts: Ints
    neighbours: Indices
    separations: Indices | None = None  # beside `neighbours`, each 1 or more; None if all are 1

    def of(self, cell: int) -> Indices:
        return self.neighbours[self.starts[cell] : self.starts[cell + 1]]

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
        matrix = self.matrix()[cells][:, cells]
        matrix.sort_indices()
        separations = None if self.separations is None else matrix.data
        return Graph(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False), separations)


@dataclass(frozen=True, eq=False, kw_only=True)
class Problem:
    """A method answers with `held[cell, k]`, which says whether the cell holds `channels[k]`."""

    channels: Ints  # ascending
    graph: Graph
    cost: Floats  # [cell, count]: erlangs lost with that many channels
    minimum: Ints  # [cell]: the fewest channels that it may hold

    def lost(self, held: Flags) -> float:
        return float(self.cost[np.arange(len(held)), held.sum(axis=1)].sum())

    def short_cells(self, held: Flags) -> Ints:
        return np.flatnonzero(held.sum(axis=1) < self.minimum)

    def subset(self, cells: Ints) -> "Problem":
        return replace(self, graph=self.graph.subset(cells), cost=self.cost[cells], minimum=self.minimum[cells])
