"""Generate the typed Python stubs in clients/cellplan/v1 from proto/."""

import argparse
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
GENERATED = "cellplan/**/*_pb2*.py*"


def generate(proto_root: Path) -> dict[Path, bytes]:
    """Return the content of each stub, by its path from the folder that holds the package."""
    protos = sorted(proto_root.rglob("*.proto"))
    services = [proto for proto in protos if "\nservice " in proto.read_text(encoding="utf-8")]
    with tempfile.TemporaryDirectory() as folder:
        _protoc(proto_root, protos, f"--python_out={folder}", *_plugin("mypy", folder))
        _protoc(proto_root, services, f"--grpc_python_out={folder}", *_plugin("mypy_grpc", folder))
        return stubs_in(Path(folder))


def stubs_in(folder: Path) -> dict[Path, bytes]:
    stubs = (path for path in folder.glob(GENERATED) if path.suffix in (".py", ".pyi"))
    return {path.relative_to(folder): path.read_bytes() for path in stubs}


def _plugin(name: str, folder: str) -> list[str]:
    """Name the plugin beside this interpreter, since another version may come first on the PATH."""
    program = Path(sysconfig.get_path("scripts"), f"protoc-gen-{name}")
    return [f"--plugin={program.name}={program}", f"--{name}_out=quiet:{folder}"]


def _protoc(proto_root: Path, protos: list[Path], *options: str) -> None:
    command = [sys.executable, "-m", "grpc_tools.protoc", f"--proto_path={proto_root}", *options, *map(str, protos)]
    if subprocess.run(command, check=False).returncode:
        sys.exit("protoc failed")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--check", action="store_true", help="change nothing, and fail if a stub is out of date")
    check = parser.parse_args().check

    clients = ROOT / "clients"
    wanted, present = generate(ROOT / "proto"), stubs_in(clients)
    stale = sorted(path for path in wanted | present if wanted.get(path) != present.get(path))
    if check and stale:
        sys.exit("\n  ".join(["These stubs do not match the protos. Run `make stubs`.", *map(str, stale)]))
    for path in stale:
        if path in wanted:
            (clients / path).parent.mkdir(parents=True, exist_ok=True)
            (clients / path).write_bytes(wanted[path])
        else:
            (clients / path).unlink()
        print(f"{'Wrote' if path in wanted else 'Removed'} clients/{path}")
    print(f"All {len(wanted)} stubs match the protos.")


if __name__ == "__main__":
    main()
