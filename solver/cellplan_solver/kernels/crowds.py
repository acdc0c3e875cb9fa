"""Finding cliques of cells that together ask for more channels than there are."""

from typing import NamedTuple

from cellplan_solver.arrays import Flags, Floats, Indices, Ints
from cellplan_solver.kernels.bits import NONE, at, bit, whole
from cellplan_solver.kernels.cliques import CliqueSearch, heaviest_clique
from cellplan_solver.kernels.compiled import inlined, kernel

SEARCHED_NEIGHBOURS = 256  # of one cell; any others join greedily afterwards
WORK_PER_CELL = 100_000


class Crowds(NamedTuple):
    """The cliques found in one pass over the cells."""

    members: Indices  # of all the cliques, one after another
    ends: Ints  # [clique]
    placed: Flags  # [cell]: it is in a clique of this pass already
    mark: Indices  # scratch: [cell], zero between uses


@inlined
def _take_neighbourhood(
    starts: Ints, neighbours: Indices, cell: int, size: int, mark: Indices, search: CliqueSearch
) -> int:
    """Copy the graph among a cell's first `size` neighbours into the search. Returns the work done."""
    first, work = starts[cell], 0
    for k in range(size):
        mark[at(neighbours[first + k])] = k + 1
    for k in range(size):
        other = at(neighbours[first + k])
        for word in range((size + 63) >> 6):
            search.adjacent[k, word] = NONE
        for entry in range(starts[other], starts[other + at(1)]):
            place = mark[at(neighbours[at(entry)])] - 1
            if place >= 0:
                search.adjacent[k, at(place >> 6)] |= bit(place)
        work += starts[other + at(1)] - starts[other]
    for k in range(size):
        mark[at(neighbours[first + k])] = 0
    return work // 4


@inlined
def _complete(
    starts: Ints, neighbours: Indices, cell: int, size: int, search: CliqueSearch, crowds: Crowds, begin: int
) -> int:
    """Write the cell, the clique found around it, and whoever else fits, from `begin` on. Returns the end."""
    first, degree, joined = starts[cell], starts[cell + 1] - starts[cell], 0
    for k in range(degree):
        other = neighbours[first + k]
        if search.found[k >> 6] & bit(k) if k < size else crowds.mark[other] == joined:
            crowds.members[begin + joined] = other
            joined += 1
            for entry in range(starts[other], starts[other + 1] if degree > size else 0):
                crowds.mark[neighbours[entry]] += 1
    for k in range(joined if degree > size else 0):
        other = crowds.members[begin + k]
        for entry in range(starts[other], starts[other + 1]):
            crowds.mark[neighbours[entry]] = 0
    crowds.members[begin + joined] = cell
    return begin + joined + 1


@kernel
def find_crowds(
    starts: Ints,
    neighbours: Indices,
    cells: Indices,
    demand: Floats,
    supply: float,
    search: CliqueSearch,
    crowds: Crowds,
    work: int,
) -> tuple[int, int]:
    """For each cell in turn, its clique of greatest demand, if that is above `supply`.

    Stops when the work is spent or `crowds` is full. Returns the number of cells dealt with and of cliques found.
    """
    cliques, end = 0, whole(0)
    for done in range(len(cells)):
        cell = whole(cells[done])
        degree = starts[cell + 1] - starts[cell]
        if work < 0 or cliques == len(crowds.ends) or end + degree >= len(crowds.members):
            return done, cliques
        if crowds.placed[cell]:
            continue
        size, around = degree if degree < SEARCHED_NEIGHBOURS else SEARCHED_NEIGHBOURS, demand[cell]
        for k in range(degree):
            around += demand[neighbours[starts[cell] + k]]
        work -= degree
        if around <= supply or degree == 0:
            continue
        for k in range(size):
            search.weight[k] = demand[neighbours[starts[cell] + k]]
        work -= _take_neighbourhood(starts, neighbours, cell, size, crowds.mark, search)
        floor = supply - demand[cell] if degree == size else 0.0
        found, left = heaviest_clique(search, size, floor, whole(WORK_PER_CELL))
        work -= WORK_PER_CELL - left
        if found:
            last, total = _complete(starts, neighbours, cell, size, search, crowds, end), 0.0
            for k in range(end, last):
                total += demand[crowds.members[k]]
            for k in range(end, last):
                crowds.placed[crowds.members[k]] |= total > supply or degree > size
            if total > supply:
                crowds.ends[cliques] = end = last
                cliques += 1
    return len(cells), cliques
