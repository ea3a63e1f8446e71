"""From a file's bytes to text: the one place that knows of gzip, encodings and line ends."""

import codecs
import gzip
import unicodedata
import zlib
from pathlib import Path

from .._messages import warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SAMPLE = 4096


def read_text(path: Path, encoding: str | None = None) -> str:
    """The text, with a line feed for every line end and one spelling for each accented letter."""
    data = path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error) as error:
            raise ValueError(f"{path} is a damaged gzip file: {error}") from None
    try:
        text = data.decode(encoding) if encoding else _guess(data, path)
    except (UnicodeDecodeError, LookupError) as error:
        raise ValueError(f"cannot read {path} as text ({error}); set encoding=") from None
    if "\0" in text:
        raise ValueError(f"{path} is not a text file; save it as CSV, TSV or h5ad")
    text = text.removeprefix("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if not text or text.isspace():
        raise ValueError(f"{path} is empty")
    return unicodedata.normalize("NFC", text)


def _guess(data: bytes, path: Path) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding)
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = data[:_SAMPLE:2].count(0), data[1:_SAMPLE:2].count(0)
    if max(even, odd) > min(len(data), _SAMPLE) / 4 and min(even, odd) < max(even, odd) / 4:
        return data.decode("utf-16-le" if odd > even else "utf-16-be")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        if not data.decode("utf-8", errors="ignore").isascii() and b"\0" not in data:
            raise  # partly UTF-8: a damaged file, or a code page of two bytes to a character
        warn(f"{path} is not UTF-8, so it is read as Windows-1252; if it is not, set encoding=")
        return data.decode("cp1252", errors="strict" if b"\0" not in data else "replace")
