"""Wrap the alert rules in a PrometheusRule, which Kustomize cannot do by itself. A test checks that it is current."""

import textwrap
from pathlib import Path

DEPLOY = Path(__file__).resolve().parent.parent / "deploy"
HEAD = """\
# Generated from deploy/monitoring/rules.yaml by `make rules`. Do not edit.
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  name: cellplan
spec:
"""

if __name__ == "__main__":
    rules = (DEPLOY / "monitoring/rules.yaml").read_text(encoding="utf-8")
    target = DEPLOY / "kubernetes/components/monitoring/prometheus-rule.yaml"
    target.write_text(HEAD + textwrap.indent(rules, "  "), encoding="utf-8")
