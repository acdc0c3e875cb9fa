"""What a re-plan gains for the cells that it may change, after a hot spot moves."""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.networks import city, with_hot_spot
from benchmarks.report import Setup, percent, table
from benchmarks.serving import Server, warm_server

CELLS = 1000
SECONDS = 5
CAPS = (10, 25, 50, 100, 150, 300, 600)
TABULATED = (50, 150, 300)
IMAGE = "images/replanning.png"

Point = tuple[float, float]  # the share of cells changed, and the share of a full re-plan's gain


def measure(setup: Setup) -> str:
    seconds, caps, seeds = (0.5, TABULATED, [0]) if setup.quick else (SECONDS, CAPS, [0, 1, 2])
    rows, curves = [], {}
    with warm_server() as server:
        for seed in seeds:
            before, full, points = _city(server, seed, seconds, caps)
            curves[f"city {seed}"] = list(points.values())
            gains = (f"{points[cap][1]:.0%} with {points[cap][0]:.1%}" for cap in TABULATED)
            rows.append([f"city {seed}", percent(before), percent(full), *gains])
    _draw(curves, setup.folder / IMAGE)
    header = ["Network", "Before", "Full re-plan", *(f"At most {cap / CELLS:.0%} changed" for cap in TABULATED)]
    return f"{table(header, rows)}\n\n![Gain against the share of cells changed]({IMAGE})"


def _city(server: Server, seed: int, seconds: float, caps: tuple[int, ...]) -> tuple[float, float, dict[int, Point]]:
    old, new = (with_hot_spot(city(CELLS, seed), place) for place in (0.3, 0.7))
    current = server.solve(old, time_limit=seconds).plan
    full = server.solve(new, time_limit=seconds, current=current).plan.retuning
    points = {}
    for cap in caps:
        capped = server.solve(new, time_limit=seconds, current=current, max_changed_cells=cap).plan.retuning
        gain = (capped.blocking_before - capped.blocking_after) / (full.blocking_before - full.blocking_after)
        points[cap] = capped.changed_cells / CELLS, gain
    return full.blocking_before, full.blocking_after, points


def _draw(curves: dict[str, list[Point]], path: Path) -> None:
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.add_subplot()
    for name, points in curves.items():
        axes.plot([0, *(100 * x for x, _ in points)], [0, *(100 * y for _, y in points)], marker="o", label=name)
    axes.axhline(100, color="0.3", linestyle=":", label="full re-plan")
    axes.set(xlabel="Cells changed, %", ylabel="Share of a full re-plan's gain, %")
    axes.legend(frameon=False)
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
