"""Keeping an id as text when a spreadsheet opens a CSV file."""

# A spreadsheet runs text that begins with one of these, unless an apostrophe comes first. The apostrophe
# is among them so that removing one always gives the id back.
_FORMULA_STARTS = ("=", "+", "-", "@", " ", "\t", "\r", "\n", "'")


def marked(text: str) -> str:
    return f"'{text}" if text.startswith(_FORMULA_STARTS) else text


def unmarked(text: str) -> str:
    """Undo `marked`. An apostrophe that it would not have added, as in 's-Hertogenbosch, stays."""
    return text[1:] if marked(text[1:]) == text else text
