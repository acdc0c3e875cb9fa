"""Asking the database on behalf of scrapes, which wait only so long for it."""

import logging
import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import NamedTuple

from cellplan_service.errors import DatabaseUnavailableError
from cellplan_service.logs.context import about
from cellplan_service.monitoring.assessing import Assessment, assess
from cellplan_service.monitoring.census import Census, NetworkFacts, take_census
from cellplan_service.storage.database import Database

CENSUS_PATIENCE = 4.0  # seconds. The two together stay well within Prometheus's default timeout of 10
ASSESSMENT_PATIENCE = 1.0

log = logging.getLogger(__name__)


class Findings(NamedTuple):
    census: Census
    assessments: dict[str, Assessment]  # by the network's id


class Survey:
    """One thread counts and one assesses, so any number of scrapes take at most two connections."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._counter, self._assessor = ThreadPoolExecutor(1, "census"), ThreadPoolExecutor(1, "assessor")
        self._lock = threading.Lock()
        self._census: Future[Census | None] | None = None
        self._census_deadline = 0.0
        self._assessing: Future[None] | None = None
        self._assessments: dict[str, Assessment] = {}  # only the assessor's thread writes to it
        self._closed = False

    def findings(self) -> Findings | None:
        """None if the database does not answer. An assessment that takes long keeps its last value meanwhile."""
        with self._lock:
            if self._closed:
                return None
            if self._census is None or self._census.done():
                self._census = self._counter.submit(self._count)
                self._census_deadline = time.monotonic() + CENSUS_PATIENCE
            counting, patience = self._census, self._census_deadline - time.monotonic()
        if not wait([counting], max(patience, 0)).done or (census := counting.result()) is None:
            return None
        with self._lock:
            if not self._closed and (self._assessing is None or self._assessing.done()):
                self._assessing = self._assessor.submit(self._bring_up_to_date, census.networks)
            assessing = self._assessing
        wait([assessing] if assessing else [], ASSESSMENT_PATIENCE)
        return Findings(census, self._assessments.copy())

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for threads in (self._counter, self._assessor):
            threads.shutdown(wait=False)

    def _count(self) -> Census | None:
        try:
            return take_census(self._database)
        except DatabaseUnavailableError:  # the heartbeat reports that
            return None
        except Exception:
            log.exception("Could not read the figures of the networks")
            return None

    def _bring_up_to_date(self, networks: list[NetworkFacts]) -> None:
        for gone in self._assessments.keys() - {network.id for network in networks}:
            del self._assessments[gone]
        for network in networks:
            if self._closed:
                return
            with about(network=network.name):
                try:
                    self._assess_if_changed(network)
                except DatabaseUnavailableError:
                    return
                except Exception:
                    log.exception("Could not assess the active plan")
                    self._assessments.pop(network.id, None)

    def _assess_if_changed(self, network: NetworkFacts) -> None:
        last = self._assessments.get(network.id)
        if network.active_plan_id is None or (
            last is not None and (last.revision, last.on_air.plan_id) == (network.revision, network.active_plan_id)
        ):
            return
        if (assessment := assess(self._database, network.id, last.on_air if last else None)) is not None:
            self._assessments[network.id] = assessment
