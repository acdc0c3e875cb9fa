"""A real Prometheus that scrapes one server, and a check that a query names only what it has scraped."""

import json
import re
import subprocess
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from tests.servers import http_get, wait_for
from tests.tools import tool

MONITORING = Path(__file__).parents[3] / "deploy/monitoring"

GROUPING = re.compile(r"\b(?:by|without|on|ignoring|group_left|group_right)\s*\(([^)]*)\)")
DURATION = re.compile(r"\[[^]]*]|\boffset\s+\w+")
SELECTOR = re.compile(r"\b([a-zA-Z_][\w:]*)\b(?!\s*\()\s*(\{[^}]*})?")  # any name that is not called
OPERATORS = {"and", "or", "unless", "bool"}


@dataclass(frozen=True)
class Prometheus:
    address: str

    def get(self, path: str, **parameters: str) -> Any:
        status, text = http_get(self.address, f"/api/v1/{path}?{urlencode(parameters)}")
        assert status == 200, (parameters, text)
        return json.loads(text)["data"]

    def query(self, expression: str) -> list[dict[str, str]]:
        """The labels of each series in the result."""
        return [series["metric"] for series in self.get("query", query=expression)["result"]]

    def unknown_names(self, expression: str, shown: Iterable[str] = ()) -> set[str]:
        """Selectors that match nothing, and labels that are matched, grouped by or `shown` but that a series lacks."""
        self.query(expression)
        grouped = {label for labels in GROUPING.findall(expression) for label in re.findall(r"\w+", labels)}
        unknown = set()
        for name, matchers in SELECTOR.findall(DURATION.sub("", GROUPING.sub("()", expression))):
            if name not in OPERATORS:
                found = self.query(name + matchers)
                wanted = {*grouped, *shown, *re.findall(r'(\w+)\s*(?:=~?|![=~])\s*"', matchers)}
                unknown |= (
                    {label for labels in found for label in wanted - labels.keys()} if found else {name + matchers}
                )
        return unknown


@contextmanager
def running_prometheus(target: str, directory: Path) -> Iterator[Prometheus]:
    """It has our rules, and labels its target as a ServiceMonitor would."""
    scrape = {"job_name": "cellplan", "static_configs": [{"targets": [target], "labels": {"namespace": "radio"}}]}
    config = {
        "global": {"scrape_interval": "1s", "evaluation_interval": "1s"},
        "rule_files": [str(MONITORING / "rules.yaml")],
        "scrape_configs": [scrape],
    }
    (directory / "prometheus.yml").write_text(json.dumps(config))
    options = ["--config.file=prometheus.yml", "--storage.tsdb.path=data", "--web.listen-address=127.0.0.1:0"]
    with (
        (log := directory / "log").open("w") as output,
        subprocess.Popen([tool("prometheus"), *options], cwd=directory, stderr=output) as process,
    ):
        try:
            wait_for(lambda: "Server is ready" in log.read_text() or process.poll() is not None)
            assert process.poll() is None, log.read_text()
            yield Prometheus(wait_for(lambda: re.search(r'"Listening on".* address=(\S+)', log.read_text()))[1])
        finally:
            process.kill()
