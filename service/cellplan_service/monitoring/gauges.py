"""The gauges that come from the database. So they survive a restart, agree between replicas and go with a network."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from prometheus_client import CollectorRegistry
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from cellplan_service.monitoring.survey import Findings, Survey
from cellplan_service.storage.database import Database


class StoredGauges(Collector):
    def __init__(self, survey: Survey) -> None:
        self._survey = survey

    def collect(self) -> Iterator[GaugeMetricFamily]:
        findings = self._survey.findings()
        yield GaugeMetricFamily("cellplan_database_up", "1 if the database answered.", int(findings is not None))
        if findings is not None:
            yield from _of_the_queue(findings)
            yield from _of_the_networks(findings)


@contextmanager
def stored_gauges(registry: CollectorRegistry, database: Database) -> Iterator[None]:
    with closing(Survey(database)) as survey:
        registry.register(gauges := StoredGauges(survey))
        try:
            yield
        finally:
            registry.unregister(gauges)


def _of_the_queue(findings: Findings) -> Iterator[GaugeMetricFamily]:
    census = findings.census
    yield GaugeMetricFamily("cellplan_run_queue_depth", "Runs that have not begun.", census.queued_runs)
    yield GaugeMetricFamily("cellplan_run_queue_longest_wait_seconds", "The oldest one's wait.", census.longest_wait)
    yield GaugeMetricFamily("cellplan_runs_in_progress", "Runs that have begun and not ended.", census.running_runs)


def _of_the_networks(findings: Findings) -> Iterator[GaugeMetricFamily]:
    def family(name: str, text: str) -> GaugeMetricFamily:
        return GaugeMetricFamily(f"cellplan_network_{name}", text, labels=["network"])

    blocking = family("blocking_ratio", "The active plan's blocking under the newest demand.")
    worst = family("worst_cell_blocking_ratio", "The highest blocking of any cell under the newest demand.")
    gap = family("gap_ratio", "The active plan's gap, under the demand that it was made for.")
    demand = family("demand_timestamp_seconds", "When the traffic was last given.")
    success = family("last_scheduled_success_timestamp_seconds", "When a scheduled run last succeeded.")
    due = family("scheduled_run_due_timestamp_seconds", "When the next scheduled run should have succeeded.")
    failed = family("consecutive_failed_runs", "Runs that have failed since the last that succeeded.")

    for network in findings.census.networks:
        values = [
            (demand, network.demand_time),
            (success, network.scheduled_success_time),
            (due, network.due_time),
            (failed, network.failed_runs),
        ]
        if (found := findings.assessments.get(network.id)) is not None:
            values += [(blocking, found.blocking), (worst, found.worst_cell_blocking), (gap, found.on_air.gap)]
        for gauge, value in values:
            if value is not None:
                gauge.add_metric([network.name], value)
    yield from (blocking, worst, gap, demand, success, due, failed)
