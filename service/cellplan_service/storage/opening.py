"""Getting a database ready for a server."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from cellplan_service.settings import Settings
from cellplan_service.storage.database import Database
from cellplan_service.storage.locations import database_url
from cellplan_service.storage.tables import metadata


@contextmanager
def open_database(settings: Settings) -> Iterator[Database]:
    """Create or upgrade the schema, or raise `StartupError`."""
    url = database_url(settings.database.get_secret_value() if settings.database else None)
    with closing(Database(url)) as database:
        if database.is_sqlite:
            Path(str(url.database)).parent.mkdir(parents=True, exist_ok=True)
            with database.engine.connect() as connection:
                connection.exec_driver_sql("PRAGMA journal_mode = WAL")
        with database.write() as connection:
            metadata.create_all(connection)
        yield database
