"""A real PostgreSQL for tests, with a data directory and a port of its own."""

import os
import pwd
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import psycopg

from tests.servers import PATIENCE, wait_for
from tests.tools import missing

USER = "cellplan"
PASSWORD = "only-for-tests"


def program(name: str) -> str:
    """One of PostgreSQL's programs, from the same installation as `initdb`."""
    debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"), key=lambda path: float(path.parts[-3]))
    initdb = debian[-1] if debian else shutil.which("initdb") or missing("PostgreSQL's server")
    return str(Path(initdb).resolve().with_name(name))


class Postgres:
    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._process: subprocess.Popen[bytes] | None = None
        self._launch: dict[str, Any] = {"cwd": directory, "env": {"LC_ALL": "C", "PATH": os.defpath}}
        if os.geteuid() == 0:  # PostgreSQL refuses to run as root
            nobody = pwd.getpwnam("nobody")
            os.chown(directory, nobody.pw_uid, nobody.pw_gid)
            self._launch |= {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]

    def initialise(self) -> None:
        (self._directory / "password").write_text(PASSWORD)
        (self._directory / "password").chmod(0o644)
        options = ["--no-sync", "--encoding=UTF8", "--auth=password", f"--username={USER}", "--pwfile=password"]
        done = subprocess.run([program("initdb"), *options, "data"], capture_output=True, text=True, **self._launch)
        assert done.returncode == 0, done.stderr

    def url(self, name: str) -> str:
        return f"postgresql://{USER}:{PASSWORD}@127.0.0.1:{self.port}/{name}"

    def new_database(self) -> str:
        """The URL of an empty database."""
        name = f"test_{secrets.token_hex(4)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def start(self) -> None:
        """Start on the same port as before, unless it is running, and wait until it answers."""
        if self._process is not None:
            return
        settings = [
            "--listen_addresses=127.0.0.1",
            "--unix_socket_directories=",
            "--fsync=off",
            "--max_connections=200",
        ]
        with (self._directory / "log").open("a") as log:
            command = [program("postgres"), "-D", "data", "-p", str(self.port), *settings]
            self._process = subprocess.Popen(command, stdout=log, stderr=log, **self._launch)
        wait_for(self._answers)

    def stop(self) -> None:
        """Drop every connection and shut down."""
        if self._process is not None:
            self._process.send_signal(signal.SIGINT)
            self._process.wait(PATIENCE)
            self._process = None

    def restart(self) -> None:
        self.stop()
        self.start()

    def _answers(self) -> bool:
        assert self._process is not None
        assert self._process.poll() is None, (self._directory / "log").read_text()
        try:
            psycopg.connect(self.url("postgres")).close()
        except psycopg.OperationalError:
            return False
        return True


@contextmanager
def running_postgres() -> Iterator[Postgres]:
    # Not under pytest's directory, which another user cannot enter.
    with tempfile.TemporaryDirectory(prefix="cellplan-postgres-") as directory:
        postgres = Postgres(Path(directory))
        postgres.initialise()
        try:
            postgres.start()
            yield postgres
        finally:
            postgres.stop()
