"""Channel allocation: arrays in, a validated plan out.

`solving.solve` is the way in. This file imports nothing, so that a process which only checks input never loads Numba.
"""
