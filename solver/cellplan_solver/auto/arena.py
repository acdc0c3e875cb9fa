"""A problem renumbered and packed for the kernels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from cellplan_solver.arrays import Flags, Floats, Indices, Ints
from cellplan_solver.kernels.bits import Words, pack, unpack
from cellplan_solver.kernels.board import GROUP, Terrain
from cellplan_solver.problem import Graph, Problem

LANDMARKS = 3
NEGLIGIBLE_ERLANGS = 1e-20


@dataclass(frozen=True, eq=False)
class Arena:
    """Cells are numbered by component and then by place, so that a cell's neighbours fall in few words."""

    problem: Problem
    original: Ints  # [cell]: its number in the caller's problem
    points: Floats  # [cell, axis]: cells that interfere are near each other
    component: Ints  # [cell], ascending
    adjacency: sparse.csr_array
    terrain: Terrain

    @property
    def size(self) -> int:
        return len(self.original)

    def cells_of(self, component: int) -> Ints:
        return np.arange(*self.component.searchsorted([component, component + 1]))

    def local_mean(self, values: NDArray[np.floating]) -> Floats:
        """For each cell, the mean over itself and its neighbours."""
        mean: Floats = (self.adjacency @ values + values) / (np.diff(self.terrain.starts) + 1)
        return mean

    def restore(self, held: Words) -> Flags:
        """A plan in the caller's numbering."""
        flags = np.empty((self.size, self.terrain.channels), np.bool_)
        flags[self.original] = unpack(held, self.terrain.channels)
        return flags


def build_arena(problem: Problem, points: Floats | None) -> Arena:
    component = problem.graph.components()
    if points is None:
        points = _hop_coordinates(problem.graph.matrix(), component)
    order = cKDTree(points, leafsize=8).indices
    order = order[np.argsort(component[order], kind="stable")]
    problem = problem.subset(order)
    return Arena(problem, order, points[order], component[order], problem.graph.matrix(), _terrain(problem))


def _hop_coordinates(adjacency: sparse.csr_array, component: Ints) -> Floats:
    """Stand-in positions: the hops to a few far-apart cells of each component, with the components set apart."""
    ends = np.cumsum(np.bincount(component)) - 1
    nearest, axes = np.zeros(len(component)), []
    for _ in range(LANDMARKS + 1):
        farthest = np.lexsort((nearest, component))[ends]
        axes.append(csgraph.dijkstra(adjacency, indices=farthest, unweighted=True, min_only=True))
        nearest = np.min(axes[1:] or axes, axis=0)
    points: Floats = np.column_stack(axes[1:])
    points += (component * (points.max() + 1))[:, None]
    return points


def _terrain(problem: Problem) -> Terrain:
    cells, channels = len(problem.minimum), len(problem.channels)
    marginal = np.zeros((cells, channels + 2), np.float32)
    np.subtract(problem.cost[:, :-1], problem.cost[:, 1:], out=marginal[:, 1:-1], casting="same_kind")
    marginal[marginal < NEGLIGIBLE_ERLANGS] = 0
    marginal[:, 0] = marginal[:, 1]
    return Terrain(
        channels,
        problem.graph.starts,
        problem.graph.neighbours,
        *_neighbours_as_words(problem.graph),
        allowed=pack(np.ones((cells, channels), np.bool_)),
        minimum=problem.minimum.astype(np.int32),
        marginal=marginal,
    )


def _neighbours_as_words(graph: Graph) -> tuple[Ints, Indices, Words]:
    cells, words = len(graph.starts) - 1, graph.neighbours >> 6
    opens = np.ones(len(words) + 1, np.bool_)
    opens[1:-1] = words[1:] != words[:-1]
    opens[graph.starts] = True
    firsts = np.flatnonzero(opens[:-1])
    dense_starts = np.searchsorted(firsts, graph.starts)
    used = np.diff(dense_starts)
    padded = -(-used // GROUP) * GROUP
    starts = np.concatenate(([0], np.cumsum(padded)))
    slots = np.arange(len(firsts)) + np.repeat(starts[:-1] - dense_starts[:-1], used)

    index, mask = np.repeat(np.arange(cells, dtype=np.int32) >> 6, padded), np.zeros(starts[-1], np.uint64)
    index[slots] = words[firsts]
    mask[slots] = np.bitwise_or.reduceat(np.uint64(1) << (graph.neighbours & 63).astype(np.uint8), firsts)
    return starts, index, mask
