"""The stored half of a server. Only this file's importer pays for SQLAlchemy, Alembic and DBOS."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import ExitStack, asynccontextmanager

from cellplan_service.catalogue.catalogue import Catalogue
from cellplan_service.health import Health
from cellplan_service.metrics import Metrics
from cellplan_service.monitoring.gauges import stored_gauges
from cellplan_service.pool import SolverPool
from cellplan_service.runs.replica import Replica
from cellplan_service.settings import Settings
from cellplan_service.storage.opening import open_database


@asynccontextmanager
async def storing(
    settings: Settings, pool: SolverPool, health: Health, metrics: Metrics
) -> AsyncIterator[tuple[Catalogue, Replica]]:
    with ExitStack() as stack:
        database = await asyncio.to_thread(stack.enter_context, open_database(settings))
        stack.enter_context(stored_gauges(metrics.registry, database))
        yield Catalogue(database, settings), Replica(settings, database, pool, health, metrics)
