from pathlib import Path
from typing import NamedTuple

from tests.certificates import Authority, KeyPair
from tests.servers import Server

PLANNER = "planner-7c1f0a9b3e5d4c2a"
READER = "reader-1b8e6f2d9a0c7e43"


class Guarded(NamedTuple):
    server: Server
    authority: Authority
    pair: KeyPair
    tokens: Path
