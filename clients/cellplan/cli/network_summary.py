"""Stored networks, for people or as JSON."""

from collections.abc import Iterator, Sequence
from statistics import fmean

import typer

from cellplan.cli.layout import moment, print_record, print_table
from cellplan.cli.run_summary import described_activation, described_options
from cellplan.files.plans import as_json, as_json_list
from cellplan.spectrum import channel_ranges
from cellplan.v1 import Network, Schedule, StoredNetwork
from cellplan.wording import counted

_RULE_OPTIONS = {"reuse_distance_metres": "reuse_distance"}


def show_network(stored: StoredNetwork, json: bool) -> None:
    if json:
        typer.echo(as_json(stored), nl=False)
    else:
        print_record(_fields(stored))


def show_networks(networks: Sequence[StoredNetwork], json: bool) -> None:
    if json:
        typer.echo(as_json_list("storedNetworks", networks), nl=False)
    else:
        print_table(["Network", "Cells", "Channels", "Revision", "Active plan", "Next run"], map(_row, networks))


def _row(stored: StoredNetwork) -> list[str]:
    sizes = [f"{stored.cell_count:,}", f"{stored.channel_count:,}", str(stored.revision)]
    return [stored.name, *sizes, stored.active_plan_id, moment(stored.next_run_time)]


def _fields(stored: StoredNetwork) -> Iterator[tuple[str, str]]:
    yield "Network", f"{stored.name}, revision {stored.revision}"
    yield "Size", f"{counted(stored.cell_count, 'cell')}, {counted(stored.channel_count, 'channel')}"
    if stored.network.cells:
        yield "Rules", " ".join(_rules(stored.network))
        yield "Separations", counted(len(stored.network.separations), "pair") if stored.network.separations else ""
        yield "Traffic", _traffic(stored.network)
    yield "Traffic set", moment(stored.demand_time)
    yield "Active plan", stored.active_plan_id or "none"
    yield from _schedule(stored.schedule) if stored.HasField("schedule") else [("Schedule", "none")]
    yield "Next run", moment(stored.next_run_time)
    yield "Etag", stored.etag


def _rules(network: Network) -> Iterator[str]:
    """As the options that would set them."""
    yield f"--channels {channel_ranges(network.channels)}"
    for field, value in network.ListFields():
        if isinstance(value, int | float):
            yield f"--{_RULE_OPTIONS.get(field.name, field.name).replace('_', '-')} {value:.12g}"


def _traffic(network: Network) -> str:
    erlangs = sum(fmean(cell.period_erlangs or [cell.erlangs]) for cell in network.cells)
    periods = len(network.cells[0].period_erlangs)
    return f"{erlangs:,.2f} erlangs" + (f", the mean of {counted(periods, 'period')}" if periods else "")


def _schedule(schedule: Schedule) -> Iterator[tuple[str, str]]:
    yield "Schedule", f"{schedule.cron} ({schedule.time_zone or 'UTC'})"
    yield "Options", described_options(schedule.options)
    yield "Policy", described_activation(schedule)
