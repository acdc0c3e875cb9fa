"""From the text in a table to values. Each function raises ValueError with a message for the user."""

import re

# Stricter than float(), which also takes "1_000", "nan" and the digits of other scripts.
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_INT32 = range(-(2**31), 2**31)
_TOTAL = re.compile(r"(grand|sub)?[ -]?(totals?|sum):?", re.IGNORECASE)
# A comma with no space after it may be a decimal comma, or mark thousands.
_BETWEEN_CHANNELS = re.compile(r",\s|[;\s]")
_SHOWN_CHARACTERS = 40


def quoted(text: str) -> str:
    return repr(text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "...")


def label(text: str) -> str:
    if not text:
        raise ValueError("the value is missing")
    return text


def cell_id(text: str) -> str:
    if _TOTAL.fullmatch(text):
        raise ValueError(f"{text!r} looks like a row of totals; remove the row, or rename it if it is a cell")
    return label(text)


def number(text: str) -> float:
    if not _NUMBER.fullmatch(label(text)):
        raise ValueError(f"{quoted(text)} is not a plain number such as 1234.5")
    return float(text)


def whole_number(text: str) -> int:
    value = number(text)
    if not value.is_integer():
        raise ValueError(f"{quoted(text)} is not a whole number")
    if int(value) not in _INT32:
        raise ValueError(f"{quoted(text)} is too far from zero")
    return int(value)


def optional_whole_number(text: str) -> int | None:
    return whole_number(text) if text else None


def channel_list(text: str) -> list[int]:
    try:
        return [whole_number(part) for part in _BETWEEN_CHANNELS.split(text) if part]
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a list of channel numbers such as 3 9 12") from None
