"""The files of a stored plan, whose network has to be fetched."""

from cellplan.cli.output_options import OutputOptions
from cellplan.client import Client
from cellplan.v1 import Plan


def check_outputs(client: Client, outputs: OutputOptions, name: str, revision: int = 0) -> None:
    outputs.check(network=client.get_network(name, revision=revision).network if outputs.needs_positions else None)


def save_plan(client: Client, outputs: OutputOptions, plan: Plan, name: str, revision: int) -> None:
    outputs.save(plan, client.get_network(name, revision=revision).network if outputs.needs_positions else None)
