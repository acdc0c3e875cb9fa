"""How connections to each kind of database are set up."""

import sqlite3
from typing import Any

from sqlalchemy import URL, Engine, create_engine, event

WAIT_SECONDS = 20  # for a lock or a pooled connection; longer than a frozen replica can hold one
IDLE_TRANSACTION_SECONDS = 10

POOL: dict[str, Any] = {"pool_size": 8, "max_overflow": 12, "pool_timeout": WAIT_SECONDS, "pool_use_lifo": True}

SQLITE_PRAGMAS = ("synchronous = FULL", "foreign_keys = ON", f"journal_size_limit = {64 * 2**20}")

# The URL's query overrides these.
LIBPQ_DEFAULTS = {
    "application_name": "cellplan",
    "client_encoding": "utf8",
    "connect_timeout": "3",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "10000",
}

POSTGRESQL_SESSION = (
    f"SET idle_in_transaction_session_timeout = '{IDLE_TRANSACTION_SECONDS}s';"
    f"SET tcp_user_timeout = '{IDLE_TRANSACTION_SECONDS}s';"  # for a replica that freezes while it is sent rows
    f"SET lock_timeout = '{WAIT_SECONDS}s';"
    "SET default_transaction_isolation = 'read committed'"
)


def engine_for(url: URL) -> Engine:
    """Nothing connects until the engine is used."""
    if url.get_backend_name() == "sqlite":
        arguments = {"timeout": WAIT_SECONDS, "isolation_level": "IMMEDIATE"}
        engine = create_engine(url, connect_args=arguments, hide_parameters=True, **POOL)
        event.listen(engine, "connect", _set_up_sqlite)
    else:
        defaults = {name: value for name, value in LIBPQ_DEFAULTS.items() if name not in url.query}
        engine = create_engine(url, connect_args=defaults, hide_parameters=True, pool_pre_ping=True, **POOL)
        event.listen(engine, "connect", _set_up_postgresql)
    return engine


def _set_up_sqlite(connection: sqlite3.Connection, _record: object) -> None:
    for pragma in SQLITE_PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")


def _set_up_postgresql(connection: Any, _record: object) -> None:
    connection.execute(POSTGRESQL_SESSION)
    connection.commit()
