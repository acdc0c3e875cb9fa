"""What a call's log lines say about it."""

import secrets
from collections.abc import Iterable
from typing import Any

from cellplan_service.logs.context import Fields
from cellplan_service.logs.redaction import conceal, redacted

LONGEST_FIELD = 128  # characters, as for a request id
LONGEST_READ = 4096


def new_request_id() -> str:
    """For a call that brings none, so that its lines can be found together."""
    return secrets.token_hex(8)


def conceal_token(metadata: Iterable[tuple[str, str | bytes]]) -> None:
    """A caller may paste its token into the wrong field. Call this only once the token has proved valid."""
    for key, value in metadata:
        if key == "authorization":
            conceal(str(value).split()[-1])


def fields_of(request: Any) -> Fields:
    """The request is not checked yet, so its text may be of any length."""
    named = getattr(request, "stored_network", request)
    fields = {
        "request_id": getattr(request, "request_id", ""),
        "network": getattr(request, "network_name", "") or getattr(named, "name", ""),
        "run_id": getattr(request, "run_id", ""),
    }
    # Redact first, or the cut could leave most of a secret unrecognised.
    return {name: redacted(text[:LONGEST_READ])[:LONGEST_FIELD] for name, text in fields.items()}
