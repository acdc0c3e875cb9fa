"""Greedy ways to add channels to a plan without taking any away."""

from cellplan_solver.arrays import Indices
from cellplan_solver.kernels.bits import NONE, ONE, Word, Words, at, bit, lowest_bit
from cellplan_solver.kernels.board import Terrain
from cellplan_solver.kernels.compiled import inlined, kernel


@inlined
def _below(channel: int, word: int) -> Word:
    """The part of a word that comes before a channel."""
    if word == channel >> 6:
        return bit(channel) - ONE
    return ~NONE if word < channel >> 6 else NONE


@kernel
def fill(terrain: Terrain, held: Words, count: Indices, wanted: Indices, order: Indices, first: int, last: int) -> None:
    """In the given order, give each cell its lowest free channels from `first` to `last` - 1, up to `wanted` in all."""
    for cell in order:
        for word in range(first >> 6, (last + 63) >> 6):
            if count[cell] >= wanted[cell]:
                break
            free = terrain.allowed[cell, word] & ~held[cell, word] & _below(last, word) & ~_below(first, word)
            for entry in range(terrain.starts[cell], terrain.starts[cell + 1]):
                free &= ~held[at(terrain.neighbours[at(entry)]), at(word)]
            while free and count[cell] < wanted[cell]:
                held[cell, word] |= bit(lowest_bit(free))
                free &= free - ONE
                count[cell] += 1
