"""The options that say which server a command talks to."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from importlib import metadata
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from cellplan.client import Client

SERVER_ENTRY_POINTS = "cellplan.servers"


@dataclass(frozen=True, kw_only=True)
class ServerOptions:
    server: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            envvar="CELLPLAN_SERVER",
            help="The HOST:PORT of a running server. Without one, a private server is started for this call.",
        ),
    ] = None

    @contextmanager
    def connect(self) -> Iterator["Client"]:
        with nullcontext(self.server) if self.server else _private_server() as address:
            from cellplan.client import Client  # Only now, so that a private server warms up meanwhile.

            with Client(address) as client:
                yield client


def _private_server() -> AbstractContextManager[str]:
    for entry_point in metadata.entry_points(group=SERVER_ENTRY_POINTS, name="private"):
        server: AbstractContextManager[str] = entry_point.load()()
        return server
    raise typer.BadParameter("only the client is installed, so give --server ADDRESS or set CELLPLAN_SERVER")
