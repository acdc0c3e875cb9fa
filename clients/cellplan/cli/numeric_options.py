"""Options whose values must fit a protobuf field. The server judges whether they make sense."""

from typing import Any

import typer

_LONGEST_DURATION_SECONDS = 315_576_000_000


def whole_number_option(help: str, *, bits: int = 31) -> Any:
    def parse(text: str) -> int:
        try:
            if 0 <= int(text) < 2**bits:
                return int(text)
        except ValueError:
            pass
        raise typer.BadParameter(f"{text!r} is not a whole number from 0 to {2**bits - 1:,}")

    return typer.Option(parser=parse, metavar="N", help=help)


def seconds_option(help: str) -> Any:
    def parse(text: str) -> float:
        try:
            if 0 < float(text) <= _LONGEST_DURATION_SECONDS:
                return float(text)
        except ValueError:
            pass
        raise typer.BadParameter(f"{text!r} is not a positive number of seconds up to {_LONGEST_DURATION_SECONDS:,}")

    return typer.Option(parser=parse, metavar="SECONDS", help=help)
