"""From the text in a table to values. Each function raises ValueError with a message for the user."""

import re
import reprlib

# Stricter than float(), which also takes "1_000", "nan" and the digits of other scripts.
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_INT32 = range(-(2**31), 2**31)


def number(text: str) -> float:
    if not text:
        raise ValueError("the value is missing")
    if not _NUMBER.fullmatch(text):
        raise ValueError(f"{reprlib.repr(text)} is not a plain number such as 1234.5")
    return float(text)


def whole_number(text: str) -> int:
    value = number(text)
    if not value.is_integer():
        raise ValueError(f"{reprlib.repr(text)} is not a whole number")
    if int(value) not in _INT32:
        raise ValueError(f"{reprlib.repr(text)} is too far from zero")
    return int(value)
