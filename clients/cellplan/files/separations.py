"""Tables of separations between pairs of cells."""

from pathlib import Path

from cellplan.files.origins import Origin
from cellplan.files.table import read_table
from cellplan.files.values import cell_id, whole_number
from cellplan.v1 import Separation

# The columns are named as the fields of a Separation are.
_COLUMNS = {"cell_a": cell_id, "cell_b": cell_id, "separation": whole_number}


def read_separations(path: Path) -> tuple[list[Separation], Origin]:
    table = read_table(path, key="cell_a")
    pairs = [Separation(**record) for record in table.read(_COLUMNS)]
    return pairs, table.origin({column: column for column in _COLUMNS})
