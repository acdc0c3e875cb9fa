import re
import subprocess

from tests.deploy.images import DOCKERFILE, copied_sources, instructions
from tests.deploy.manifests import ROOT, overlay
from tests.tools import tool


def test_hadolint_finds_nothing():
    done = subprocess.run([tool("hadolint"), "--failure-threshold=style", DOCKERFILE], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_build_context_is_what_the_build_copies():
    admitted = re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE)
    assert sorted(admitted) == sorted(source for source, _ in copied_sources())


def test_the_image_and_the_pod_agree_on_the_user_and_the_ports():
    manifests = overlay("sqlite")
    assert instructions("USER") == ["{runAsUser}:{runAsGroup}".format(**manifests.pod["securityContext"])]
    assert instructions("EXPOSE") == [" ".join(str(port["containerPort"]) for port in manifests.container["ports"])]
