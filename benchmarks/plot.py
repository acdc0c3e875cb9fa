"""Blocking against time, with a panel for each network."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from benchmarks.serving import Curve

COLOURS = ["#0072b2", "#009e73", "#d55e00"]
COLUMNS = 3


class Panel(NamedTuple):
    title: str
    curves: dict[str, Curve]
    bound: float


def draw(panels: Sequence[Panel], path: Path) -> None:
    rows = math.ceil((len(panels) + 1) / COLUMNS)  # the legend takes a place
    figure = Figure(figsize=(4 * COLUMNS, 3.3 * rows), layout="constrained")
    times = [at for panel in panels for curve in panel.curves.values() for at, _ in curve]
    for place, panel in enumerate(panels, 1):
        axes = figure.add_subplot(rows, COLUMNS, place)
        _draw_panel(axes, panel)
        axes.set_xlim(min(times) / 1.5, max(times) * 1.5)
    key = figure.add_subplot(rows, COLUMNS, len(panels) + 1)
    key.legend(*axes.get_legend_handles_labels(), loc="center", frameon=False, fontsize="large")
    key.set_axis_off()
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def _draw_panel(axes: Axes, panel: Panel) -> None:
    for (name, curve), colour in zip(panel.curves.items(), COLOURS, strict=True):
        seconds, blocking = [at for at, _ in curve], [100 * best for _, best in curve]
        axes.step(
            seconds, blocking, where="post", color=colour, label=name, marker="o", markevery=[-1] if curve else []
        )
    axes.axhline(100 * panel.bound, color="0.3", linestyle=":", label="auto's lower bound")
    axes.set(title=panel.title, xscale="log", yscale="log", xlabel="Seconds", ylabel="Blocking, %")
    low, high = axes.get_ylim()
    axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 3, 5) if high > 4 * low else range(1, 10)))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
