"""One thread's share of one epoch of annealing."""

from typing import NamedTuple

import numpy as np

from cellplan_solver.arrays import Indices
from cellplan_solver.kernels.bits import ONE, Word, at, below, bit, lowest_bit, next_random, random_member, whole
from cellplan_solver.kernels.board import UNAFFORDABLE, Board, Layout, Singles, Terrain, revalue
from cellplan_solver.kernels.compiled import inlined, kernel
from cellplan_solver.kernels.lanes import BLOCK, LANES, affordable
from cellplan_solver.kernels.moves import kempe_swap, seize

# Quantiles of the exponential distribution. Accepting a rise below T times one of them is Metropolis's rule.
EXPONENTIAL: Singles = (-np.log((np.arange(1024) + 0.5) / 1024)).astype(np.float32)

SWEEPS_PER_REPRICING = 4
LEAST_PRICE = 1e-20  # keeps averages clear of subnormal numbers, which are slow
PENALTY_GROWTH = 1.05
GREATEST_PENALTY = 1e15

# Work is counted in the time to price one neighbour, so that epochs have a steady length without reading a clock.
VISIT_WORK = 25
CHAIN_LINK_WORK = 10


class Region(NamedTuple):
    cells: Indices  # those that this thread may change; no other thread changes a neighbour of theirs
    halo: Indices  # their other neighbours


class Climate(NamedTuple):
    temperature: float
    blend: float  # the share of a cell's marginal cost that is replaced by its price
    price_rate: float  # how far a price moves towards the marginal cost at each repricing
    penalty_decay: float  # what a repricing multiplies the penalty of a satisfied cell by
    swap_share: float  # Kempe swaps tried for each visit to a cell


@inlined
def _copy_cell(board: Board, layout: Layout, cell: int) -> None:
    for word in range(board.held.shape[1]):
        target = layout.held[at(cell), at(word)]
        differing = board.held[at(cell), at(word)] ^ target
        board.held[at(cell), at(word)] = target
        while differing:
            index = lowest_bit(differing)
            differing &= differing - ONE
            board.holders[at(cell >> 6), at(64 * word + index)] ^= bit(cell)
            board.counts[at(cell)] += 1 if target & bit(index) else -1


@inlined
def _load(board: Board, layout: Layout, region: Region) -> None:
    """Bring a board up to date for a region."""
    for word in range(len(board.movable)):
        board.movable[word] = 0
    for cell in region.halo:
        _copy_cell(board, layout, whole(cell))
        board.loss[cell] = UNAFFORDABLE
    for cell in region.cells:
        _copy_cell(board, layout, whole(cell))
        board.movable[cell >> 6] |= bit(whole(cell))
        board.price[cell], board.penalty[cell] = layout.price[cell], layout.penalty[cell]


@inlined
def _store(board: Board, layout: Layout, region: Region) -> None:
    for cell in region.cells:
        for word in range(board.held.shape[1]):
            layout.held[cell, word] = board.held[cell, word]
        layout.price[cell], layout.penalty[cell] = board.price[cell], board.penalty[cell]


@inlined
def _reprice(terrain: Terrain, board: Board, cells: Indices, climate: Climate) -> None:
    for cell in cells:
        i, count = at(cell), board.counts[at(cell)]
        worth = 0.5 * (terrain.marginal[i, at(count)] + terrain.marginal[i, at(count + 1)]) + LEAST_PRICE
        board.price[i] += climate.price_rate * (worth - board.price[i])
        if count < terrain.minimum[i]:
            penalty = board.penalty[i] * PENALTY_GROWTH
            board.penalty[i] = penalty if penalty < GREATEST_PENALTY else GREATEST_PENALTY
        elif board.penalty[i] > board.price[i]:
            board.penalty[i] *= climate.penalty_decay
        revalue(terrain, board, whole(cell), np.float32(climate.blend))


@kernel
def anneal(
    terrain: Terrain,
    board: Board,
    layout: Layout,
    region: Region,
    climate: Climate,
    work: int,
    iterations: int,
    random: Word,
) -> tuple[int, int]:
    """Visit the cells in turn until the work or the iterations are spent. Returns the moves proposed and made.

    A visit draws the rise in cost that it will accept, prices a block of channels, and seizes one that fits.
    """
    _load(board, layout, region)
    cells, heat = region.cells, layout.heat
    blend, temperature = np.float32(climate.blend), np.float32(climate.temperature)
    blocks, swap_odds = board.held.shape[1] // 2, at(climate.swap_share * 1024)
    random = next_random(random)
    turn = whole((random >> at(1)) % at(len(cells)))
    proposed, made, until_repricing = 0, 0, 0
    while work > 0 and proposed < iterations:
        if until_repricing == 0:
            _reprice(terrain, board, cells, climate)
            until_repricing = SWEEPS_PER_REPRICING * len(cells)
        until_repricing -= 1
        turn = turn + 1 if turn + 1 < len(cells) else 0
        cell = whole(cells[at(turn)])
        i, random = at(cell), next_random(random)

        block = below(blocks, random >> at(16))
        low, high = at(2 * block), at(2 * block + 1)
        first, last = terrain.starts[i], terrain.starts[i + ONE]
        vectors = BLOCK // LANES if block + 1 < blocks else (terrain.channels - BLOCK * block + LANES - 1) // LANES
        limit = board.gain[i] + temperature * heat[i] * EXPONENTIAL[random >> at(54)]
        cheap_low, cheap_high = affordable(
            board.held, board.loss, terrain.neighbours, first, last, block, vectors, limit
        )
        cheap_low &= terrain.allowed[i, low] & ~board.held[i, low]
        cheap_high &= terrain.allowed[i, high] & ~board.held[i, high]
        proposed += 1
        work -= VISIT_WORK + last - first
        if cheap_low | cheap_high:
            seize(terrain, board, cell, BLOCK * block + random_member(cheap_low, cheap_high, random), blend)
            made += 1
            work -= VISIT_WORK

        if (random >> at(32)) & at(1023) < swap_odds and board.held[i, low] | board.held[i, high]:
            random = next_random(random)
            new = below(terrain.channels, random >> at(16))
            if terrain.allowed[i, at(new >> 6)] & ~board.held[i, at(new >> 6)] & bit(new) and proposed < iterations:
                old = BLOCK * block + random_member(board.held[i, low], board.held[i, high], random)
                swapped, size = kempe_swap(terrain, board, cell, old, new)
                proposed += 1
                made += swapped
                work -= CHAIN_LINK_WORK * size
    _store(board, layout, region)
    return proposed, made
