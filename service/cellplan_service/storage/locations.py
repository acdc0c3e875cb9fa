"""From the `database` setting to a URL. No message here repeats the setting, which may hold a password."""

import os
import re
from pathlib import Path
from urllib.parse import quote

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from cellplan_service.errors import StartupError

POSTGRESQL_SCHEMES = ("postgresql", "postgres", "postgresql+psycopg")
SQLITE_PREFIX = "sqlite:///"
NOT_A_PATH = re.compile(r"://|^(postgres|sqlite)[\w+]*:|(^|\s)(host|dbname|user|password)\s*=|:.*@", re.IGNORECASE)
STRAY_AT = re.compile(r"(@|\?.*=).*@")
FORMS = "give postgresql://USER:PASSWORD@HOST:PORT/NAME, sqlite:///PATH or the path of a file"


def default_file() -> Path:
    """As in the XDG Base Directory Specification, which says to ignore a relative path."""
    data_home = Path(os.environ.get("XDG_DATA_HOME", ""))
    return (data_home if data_home.is_absolute() else Path.home() / ".local/share") / "cellplan/cellplan.db"


def database_url(setting: str | None) -> URL:
    if setting is None:
        return _file_url(str(default_file()))
    if setting.startswith(SQLITE_PREFIX):
        return _file_url(setting.removeprefix(SQLITE_PREFIX))
    if setting.partition("://")[0] in POSTGRESQL_SCHEMES:
        return _postgresql_url(setting)
    if NOT_A_PATH.search(setting):
        raise _refusal(FORMS)
    return _file_url(setting)


def described(url: URL) -> str:
    """For logs. The query is left out because it too can hold passwords."""
    if url.get_backend_name() == "sqlite":
        return str(url.database)
    return URL.create("postgresql", url.username, None, url.host, url.port, url.database).render_as_string()


def passwords(url: URL) -> set[str]:
    """Those that connecting may use, as they are and as a URL spells them."""
    in_query = [each for name, values in url.normalized_query.items() if "password" in name for each in values]
    found = {each for each in (url.password, os.environ.get("PGPASSWORD"), *in_query) if each}
    return found | {quote(each, safe="", errors="replace") for each in found}


def _file_url(path: str) -> URL:
    if path in ("", ":memory:"):
        raise _refusal("SQLite needs the path of a file")
    return URL.create("sqlite", database=os.path.realpath(os.path.expanduser(path)))  # noqa: PTH111  # never raises


def _postgresql_url(setting: str) -> URL:
    try:
        url = make_url(setting)
    except (ArgumentError, ValueError):
        raise _refusal(f"the URL is malformed; {FORMS}") from None
    # Otherwise the rest of the password would pass for the host, and be printed.
    if STRAY_AT.search(setting) or ("@" in setting and url.username is None):
        raise _refusal("percent-encode the user and the password: write @ as %40, / as %2F and ? as %3F")
    return url.set(drivername="postgresql+psycopg")


def _refusal(problem: str) -> StartupError:
    return StartupError(f"--database or CELLPLAN_DATABASE: {problem}")
