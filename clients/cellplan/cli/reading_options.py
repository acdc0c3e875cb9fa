"""READING-OPTIONS: what settles a file that can be read in more than one way."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from cellplan.files.reader import Reader


@dataclass(frozen=True, kw_only=True)
class ReadingOptions:
    encoding: Annotated[str | None, typer.Option(metavar="NAME", help="The encoding of text, such as cp1250.")] = None

    @contextmanager
    def reader(self) -> Iterator["Reader"]:
        """Read all of a command's files inside the block."""
        from cellplan.files.reader import Reader

        yield Reader(encoding=self.encoding)
