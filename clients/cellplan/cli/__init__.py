"""The `cellplan` command."""

from cellplan.cli.app import main

__all__ = ["main"]
