"""The paper's Table 1, and its Figure 4 on traffic of our own."""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.networks import hexagons, uniform_hexagons
from benchmarks.report import Setup, percent, table
from benchmarks.serving import warm_server
from cellplan.v1 import Evaluation, Outcome, Plan

GRADE_OF_SERVICE = 0.02
SECONDS = 10
IMAGE = "images/blocking-against-load.png"
STYLES = {"uniform": ("#d55e00", "s"), "compact": ("#cc79a7", "^"), "paper": ("#009e73", "D"), "auto": ("#0072b2", "o")}
# Blocking and channels in use, as printed. The paper calls its own method SA.
PUBLISHED = {"uniform": ("1.84%", "490"), "compact": ("1.84%", "490"), "paper": ("1.81%", "513")}


def measure(setup: Setup) -> str:
    even, uneven = uniform_hexagons(), hexagons(49)
    with warm_server() as server:
        plans = {method: server.solve(even, method=method, time_limit=SECONDS).plan for method in STYLES}
        audits = {
            method: server.client.evaluate(
                uneven, server.solve(uneven, method=method, time_limit=SECONDS).plan, grade_of_service=GRADE_OF_SERVICE
            )
            for method in STYLES
        }
    _draw(audits, setup.folder / IMAGE)
    figure = f"![Blocking against load for each method, on our own nonuniform traffic]({IMAGE})"
    return f"{_table_1(plans)}\n\n{figure}\n\n{_capacities(audits)}"


def _table_1(plans: dict[str, Plan]) -> str:
    rows = [
        [
            f"`{method}`",
            *PUBLISHED.get(method, ("", "")),
            percent(plan.blocking) + (", proved optimal" if plan.outcome == Outcome.OUTCOME_OPTIMAL else ""),
            str(plan.channels_in_use),
        ]
        for method, plan in plans.items()
    ]
    return table(["Method", "Published blocking", "Published channels in use", "Our blocking", "Our channels"], rows)


def _capacities(audits: dict[str, Evaluation]) -> str:
    baseline = audits["uniform"].capacity.carried_erlangs
    rows = [
        [
            f"`{method}`",
            percent(audit.blocking),
            percent(audit.load_curve[-1].blocking),
            f"{audit.capacity.carried_erlangs:.1f} erlangs",
            f"{audit.capacity.carried_erlangs / baseline - 1:+.1%}",
        ]
        for method, audit in audits.items()
    ]
    carried = f"Carried at {GRADE_OF_SERVICE:.0%} blocking"
    return table(["Method", "Blocking at the base load", "At twice that", carried, "Against `uniform`"], rows)


def _draw(audits: dict[str, Evaluation], path: Path) -> None:
    figure = Figure(figsize=(7, 4.6), layout="constrained")
    axes = figure.add_subplot()
    for method, audit in audits.items():
        growth = [100 * (point.load_factor - 1) for point in audit.load_curve]
        blocking = [100 * point.blocking for point in audit.load_curve]
        colour, marker = STYLES[method]
        axes.plot(growth, blocking, color=colour, marker=marker, markersize=5, fillstyle="none", label=method)
    axes.set(xlabel="Traffic above the base load, %", ylabel="Blocking, %", ylim=(0, None))
    axes.set_title("After Kim, Chang and Kim's Figure 4, on cellplan's own nonuniform traffic", fontsize="medium")
    axes.legend(frameon=False)
    axes.grid(color="0.92")
    axes.spines[["top", "right"]].set_visible(False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
