"""Clients that have none of the server's code. Their libraries come from the registries."""

import json
import os
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from tests.certificates import Authority
from tests.deploy.environments import install_alone
from tests.deploy.manifests import ROOT
from tests.servers import running_server
from tests.tools import tool

TOKEN = "a-planner-for-these-tests"


@pytest.fixture(scope="module")
def server_options(tmp_path_factory: pytest.TempPathFactory) -> Iterator[list[str]]:
    """How to reach a server that wants TLS and a token."""
    folder = tmp_path_factory.mktemp("access")
    authority = Authority(folder)
    cert, key = authority.issue("server")
    (folder / "tokens").write_text(f"tests planner {TOKEN}\n")
    access = [f"--tls-cert={cert}", f"--tls-key={key}", f"--tokens-file={folder / 'tokens'}"]
    with running_server("--solver-slots=1", *access) as server:
        yield [f"--server={server.address.replace('127.0.0.1', 'localhost')}", f"--tls-ca={authority.ca}"]


def run(*command: Any, cwd: Path, token: str = TOKEN) -> subprocess.CompletedProcess[str]:
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("CELLPLAN_", "PYTHON"))}
    variables = inherited | {"CELLPLAN_TOKEN": token, "no_grpc_proxy": "localhost"}
    return subprocess.run(command, cwd=cwd, env=variables, capture_output=True, text=True)


def test_the_light_package_installs_alone_and_solves_on_a_server(tmp_path, server_options):
    install_alone(ROOT / "clients", tmp_path / "light")
    programs = tmp_path / "light/bin"
    for heavy in ("cellplan_service", "cellplan_solver", "numpy"):
        assert "ModuleNotFoundError" in run(programs / "python", "-c", f"import {heavy}", cwd=tmp_path).stderr
    solve = [programs / "cellplan", "solve", ROOT / "examples/hex49-uniform.csv", "--channels=70", "--cluster-size=7"]

    done = run(*solve, "--time-limit=0.5", "--json", *server_options, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert len(json.loads(done.stdout)["cells"]) == 49

    alone = run(*solve, cwd=tmp_path)
    assert alone.returncode != 0
    assert "--server" in alone.stderr


def test_the_node_example_solves_from_the_protos_alone(tmp_path, server_options):
    shutil.copytree(ROOT / "proto", tmp_path / "proto")
    example = tmp_path / "examples/node"
    shutil.copytree(ROOT / "examples/node", example, ignore=shutil.ignore_patterns("node_modules"))
    options = ["--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund", "--no-update-notifier"]
    installed = run(tool("npm"), "install", *options, cwd=example)
    assert installed.returncode == 0, installed.stderr

    done = run(tool("node"), "solve.js", *server_options, cwd=example)
    assert done.returncode == 0, done.stderr
    plan = json.loads(done.stdout)
    *neighbours, airport = (cell["channels"] for cell in plan["cells"])
    assert sorted(channel for channels in neighbours for channel in channels) == airport == [1, 2, 3, 4, 5, 6]
    assert plan["blocking"] == pytest.approx((3 * 2 / 5 + 4 / 331) / 4)  # Erlang B of 2 erlangs on 2 and on 6 trunks
    assert "PHASE_" in done.stderr

    refused = run(tool("node"), "solve.js", *server_options, cwd=example, token="a-token-that-nobody-has")
    assert (refused.returncode, refused.stdout) == (1, "")
    assert "UNAUTHENTICATED" in refused.stderr
