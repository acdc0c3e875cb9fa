"""What the user has said about how to read the files of one command."""

from dataclasses import dataclass


@dataclass(kw_only=True)
class Reader:
    encoding: str | None = None
