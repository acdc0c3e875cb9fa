"""What the rules are called in messages and files."""

from cellplan.v1 import Rule

_NAMES = {number: name.removeprefix("RULE_").lower() for name, number in Rule.items()}


def rule_name(rule: Rule.ValueType) -> str:
    """Such as `co_site_separation`. A rule that only a newer server knows goes by its number."""
    return _NAMES.get(rule, f"rule_{rule}")
