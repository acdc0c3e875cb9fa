"""The manifests, as Kustomize renders them."""

import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import yaml

from tests.tools import tool

ROOT = Path(__file__).parents[2]
KUBERNETES = ROOT / "deploy/kubernetes"

Resource = dict[str, Any]


class Manifests(list[Resource]):
    def of_kind(self, kind: str) -> list[Resource]:
        return [resource for resource in self if resource["kind"] == kind]

    def only(self, kind: str) -> Resource:
        [resource] = self.of_kind(kind)
        return resource

    def named(self, kind: str, name: str) -> Resource:
        [resource] = [resource for resource in self.of_kind(kind) if resource["metadata"]["name"] == name]
        return resource

    @property
    def pod(self) -> Resource:
        return self.only("Deployment")["spec"]["template"]["spec"]

    @property
    def container(self) -> Resource:
        [container] = self.pod["containers"]
        return container


def render(kustomization: str) -> Manifests:
    """Render a site's own kustomization.yaml, which finds this repository at `cellplan` beside it."""
    with tempfile.TemporaryDirectory() as site:
        Path(site, "cellplan").symlink_to(ROOT)
        Path(site, "kustomization.yaml").write_text(kustomization)
        command = [tool("kubectl"), "kustomize", site]
        done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"KUBECONFIG": os.devnull})
    assert (done.returncode, done.stderr) == (0, "")  # a deprecated field is only a warning
    return Manifests(yaml.safe_load_all(done.stdout))


def overlay(name: str, *components: str, **fields: Any) -> Manifests:
    resources = [f"cellplan/deploy/kubernetes/overlays/{name}"]
    added = [f"cellplan/deploy/kubernetes/components/{component}" for component in components]
    return render(yaml.safe_dump({"resources": resources, "components": added, **fields}))
