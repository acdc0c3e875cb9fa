"""A plan in a few lines, for people."""

import heapq
import textwrap
from collections.abc import Iterator

from rich.cells import cell_len

from cellplan.cli.wording import counted, percent, printable
from cellplan.solving import METHODS
from cellplan.v1 import Outcome, Plan, StopReason

_CELLS_SHOWN = 5
_BOTTLENECKS_SHOWN = 3
_ENDINGS = {
    StopReason.STOP_REASON_COMPLETED: "ran to its end",
    StopReason.STOP_REASON_TIME_LIMIT: "stopped at the time limit",
    StopReason.STOP_REASON_ITERATION_LIMIT: "stopped at the iteration limit",
    StopReason.STOP_REASON_STALLED: "stopped when the plan no longer improved",
    StopReason.STOP_REASON_CANCELLED: "was cancelled",
}


def summarise(plan: Plan) -> str:
    return "\n".join([*_headline(plan), "", *_worst_cells(plan), *_bottlenecks(plan)])


def _headline(plan: Plan) -> Iterator[str]:
    counts = [len(cell.channels) for cell in plan.cells]
    each = f"{min(counts)} to {max(counts)}" if min(counts) < max(counts) else counts[0]
    verdict = "this plan is optimal" if plan.outcome == Outcome.OUTCOME_OPTIMAL else f"a gap of {plan.gap:.2%}"
    method = next((name for name, number in METHODS.items() if number == plan.method), "unknown")
    effort = plan.effort
    seconds = effort.elapsed.ToTimedelta().total_seconds()
    ending = _ENDINGS.get(plan.stop_reason, "stopped")
    yield f"Blocking     {percent(plan.blocking)}"
    yield f"Lower bound  {percent(plan.lower_bound)} ({verdict})"
    yield f"Channels     {plan.channels_in_use:,} in use in {counted(len(counts), 'cell')}, {each} in each"
    yield f"Method       {method}, seed {plan.seed}, {counted(effort.threads, 'thread')}"
    yield f"Search       {counted(effort.iterations, 'move')} in {seconds:.2f} s; {ending}"


def _worst_cells(plan: Plan) -> Iterator[str]:
    rows = [("Worst cells" if len(plan.cells) > _CELLS_SHOWN else "Cell", "Blocking", "Channels")]
    for cell in heapq.nlargest(_CELLS_SHOWN, plan.cells, key=lambda cell: cell.blocking):
        channels = textwrap.shorten(" ".join(map(str, cell.channels)), 50, placeholder=" ...")
        rows.append((printable(cell.id), percent(cell.blocking), channels))
    width = max(cell_len(name) for name, _, _ in rows)
    for name, blocking, channels in rows:
        yield f"{name}{' ' * (width - cell_len(name))}  {blocking:>8}  {channels}"


def _bottlenecks(plan: Plan) -> Iterator[str]:
    if plan.bottlenecks:
        yield "\nWhere the spectrum is short"
    for group in plan.bottlenecks[:_BOTTLENECKS_SHOWN]:
        others = len(group.cell_ids) - _CELLS_SHOWN
        yield ", ".join(map(printable, group.cell_ids[:_CELLS_SHOWN])) + (f" and {others:,} more" if others > 0 else "")
        yield (
            f"  {group.lost_erlangs:.4g} of {group.offered_erlangs:.4g} erlangs lost; "
            f"one more channel would save about {group.channel_value_erlangs:.2g}"
        )
