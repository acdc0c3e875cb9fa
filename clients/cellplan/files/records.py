"""From a file's bytes to rows of text. Encodings and file formats end here."""

import codecs
import csv
import io
from collections.abc import Iterator
from pathlib import Path

from cellplan.errors import FileError, FileFault

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKED_ENCODINGS = {
    (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE): "UTF-32",
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE): "UTF-16",
}
_WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_records(path: Path, encoding: str | None) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the trimmed values of each row that is not empty."""
    reader = csv.reader(io.StringIO(read_text(path, "CSV", encoding), newline=""), strict=True, skipinitialspace=True)
    number = 0
    try:
        for number, record in enumerate(reader, start=1):
            values = [value.strip() for value in record]
            if any(values):
                yield number, values
    except csv.Error as error:
        description = f"not valid CSV ({error}); check that commas separate the values and that quotes are closed"
        raise FileError(FileFault(path, description, number + 1)) from None


def read_text(path: Path, expected_format: str, encoding: str | None = None) -> str:
    advice = f"save it as {expected_format} in UTF-8"
    try:
        content = path.read_bytes()
    except OSError as error:
        raise FileError(FileFault(path, f"cannot read it: {error.strerror}")) from None
    if content.startswith(_WORKBOOK_SIGNATURES):
        raise FileError(FileFault(path, f"this is a workbook or an archive; {advice}"))
    encoding = next(
        (name for marks, name in _MARKED_ENCODINGS.items() if content.startswith(marks)), encoding or "UTF-8"
    )
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise FileError(FileFault(path, f"the text is not {encoding}; {advice}", line)) from None
    if "\0" in text:
        raise FileError(FileFault(path, f"this is binary data, or UTF-16 without a byte-order mark; {advice}"))
    return text.lstrip("\ufeff")
