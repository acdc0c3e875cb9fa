"""Tables of separations between pairs of cells."""

from functools import partial
from pathlib import Path

from cellplan.files.ids import restored
from cellplan.files.layouts import Form
from cellplan.files.numbers import whole_number
from cellplan.files.opening import open_table
from cellplan.files.origins import Origin
from cellplan.files.reader import Reader
from cellplan.files.values import cell_id
from cellplan.v1 import Separation

# The columns are named as the fields of a Separation are.
_NAMES = ("cell_a", "cell_b", "separation")
_FORM = Form("separations", _NAMES, [(name,) for name in _NAMES])


def read_separations(path: Path, reader: Reader) -> tuple[list[Separation], Origin]:
    table = open_table(path, _FORM, reader)
    table.select(_NAMES)
    separation = partial(whole_number, decimal_mark=table.decimal_mark("separation"))
    columns = table.read({"cell_a": cell_id, "cell_b": cell_id, "separation": separation})
    restored(table, columns["cell_a"], columns["cell_b"])
    pairs = [Separation(cell_a=a, cell_b=b, separation=gap) for a, b, gap in zip(*columns.values(), strict=True)]
    return pairs, table.origin({name: name for name in _NAMES})
