"""Cell ids as they appear in messages."""

SHOWN_CHARACTERS = 40


def quoted(cell_id: str) -> str:
    """The id in quotes, shortened, and with control characters escaped so that it cannot garble a terminal."""
    return repr(cell_id if len(cell_id) <= SHOWN_CHARACTERS else cell_id[:SHOWN_CHARACTERS] + "...")
