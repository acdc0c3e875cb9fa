import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from importlib import import_module
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.version import Version

ROOT = Path(__file__).parents[1]
STUBS = ROOT / "clients/cellplan/v1"


def minimums(folder: Path) -> dict[str, Version]:
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    return {
        requirement.name: Version(clause.version)
        for requirement in map(Requirement, project["dependencies"])
        for clause in requirement.specifier
        if clause.operator == ">="
    }


@pytest.mark.parametrize("folder", [".", "clients"])
@pytest.mark.parametrize(
    ("library", "stubs", "demand"),
    [
        ("protobuf", "*_pb2.py", r"Domain\.PUBLIC,\s+(\d+),\s+(\d+),\s+(\d+)"),
        ("grpcio", "*_pb2_grpc.py", r"GRPC_GENERATED_VERSION = '(\d+)\.(\d+)\.(\d+)"),
    ],
)
def test_declared_minimums_are_what_the_generated_code_demands(folder, library, stubs, demand):
    demanded = {Version(".".join(re.search(demand, stub.read_text()).groups())) for stub in STUBS.glob(stubs)}
    assert demanded == {minimums(ROOT / folder)[library]}


def test_the_light_package_needs_a_part_of_what_the_whole_needs():
    light = minimums(ROOT / "clients")
    assert light.items() < minimums(ROOT).items()
    assert not light.keys() & {"numba", "numpy", "scipy"}


@pytest.mark.parametrize(
    ("folder", "packages"),
    [
        (".", ["clients/cellplan", "service/cellplan_service", "solver/cellplan_solver"]),
        ("clients", ["clients/cellplan"]),
    ],
)
def test_a_wheel_holds_its_packages_whole_and_nothing_else(tmp_path, folder, packages):
    command = [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT / folder]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == {
            path.relative_to(package.parent).as_posix()
            for package in map(ROOT.joinpath, packages)
            for path in package.rglob("*")
            if path.suffix in (".py", ".pyi", ".typed", ".html", ".css", ".js")
        }


def test_every_message_and_enum_is_exported_from_v1():
    files = [import_module(f"cellplan.v1.{stub.stem}").DESCRIPTOR for stub in STUBS.glob("*_pb2.py")]
    names = {name for file in files for name in [*file.message_types_by_name, *file.enum_types_by_name]}
    v1 = import_module("cellplan.v1")
    assert {getattr(v1, name).DESCRIPTOR.name for name in v1.__all__} == names


def test_the_stub_check_fails_until_a_changed_proto_is_generated(tmp_path):
    for folder in ("proto", "tools", "clients/cellplan/v1"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    with (tmp_path / "proto/cellplan/v1/plan.proto").open("a") as proto:
        proto.write("message Novelty {}\n")
    (tmp_path / "clients/cellplan/v1/gone_pb2.py").touch()

    def generate(*options):
        command = [sys.executable, tmp_path / "tools/generate_stubs.py", *options]
        return subprocess.run(command, capture_output=True, text=True)

    stale = generate("--check")
    assert stale.returncode == 1
    assert re.findall(r"\w+_pb2\.\w+", stale.stderr) == ["gone_pb2.py", "plan_pb2.py", "plan_pb2.pyi"]
    assert [generate().returncode, generate("--check").returncode] == [0, 0]
