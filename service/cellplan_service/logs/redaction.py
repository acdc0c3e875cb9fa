"""Keeping secrets out of the log. Our own messages hold none; this catches what libraries and callers repeat."""

import re
import threading

REDACTED = "[redacted]"
SHORT_SECRET = 8  # characters. A shorter one may be part of an innocent word, so it is redacted only as a whole word

# The first group stays, and the rest goes.
_LOOKS_SECRET = re.compile(
    r"""(://[^\s:/@]{0,200}:)[^\s@]{1,1000}(?=@)
      | (password\s?=\s?)(?:'[^']{0,1000}'|[^\s&]+)
      | (bearer\ +|authorization:\ )[!-~]{16,}""",
    re.IGNORECASE | re.VERBOSE,
)

_lock = threading.Lock()
_secrets: set[str] = set()
_known: re.Pattern[str] | None = None


def conceal(secret: str) -> None:
    """Redact this text from now on, wherever it appears. Never pass text that a stranger chose."""
    global _known
    with _lock:
        if secret and secret not in _secrets:
            _secrets.add(secret)
            _known = re.compile("|".join(map(_pattern, sorted(_secrets, key=len, reverse=True))))


def redacted(text: str) -> str:
    if _known is not None:
        text = _known.sub(REDACTED, text)
    return _LOOKS_SECRET.sub(lambda match: (match[1] or match[2] or match[3]) + REDACTED, text)


def _pattern(secret: str) -> str:
    return re.escape(secret) if len(secret) >= SHORT_SECRET else rf"(?<!\w){re.escape(secret)}(?!\w)"
