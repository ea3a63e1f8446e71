"""Find the table in delimited text: its separator, its header and its rows."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from .._messages import count, logger
from ._decode import read_text

# In order of preference: a comma may be a decimal one, so it comes late.
_SEPARATORS = ("\t", ";", "|", ",", " ")
_SAMPLE_LINES = 200
_COMMENT = re.compile(r'"?(#|sep=.$)')


@dataclass(frozen=True)
class Table:
    """A header as wide as the rows, and the rows as they stand in the file."""

    path: Path
    separator: str
    header: list[str]
    lines: list[str]

    @cached_property
    def sample(self) -> list[list[str]]:
        """The first rows' fields."""
        return _split(self.lines[:_SAMPLE_LINES], self.separator)

    def frame(self, **options: Any) -> pd.DataFrame:
        """The rows, with numbered columns. Nothing is missing unless `options` says so."""
        return pd.read_csv(
            io.StringIO("\n".join(self.lines)),
            sep=self.separator,
            header=None,
            usecols=range(len(self.header)),
            skipinitialspace=True,
            keep_default_na=False,
            low_memory=False,
            **options,
        )


def read_table(path: Path, encoding: str | None = None, *, min_rows: int = 1) -> Table:
    """Skip titles, comments and blank rows. A header one field short, as R's is, is padded."""
    lines = [line for line in read_text(path, encoding).split("\n") if line.strip(' \t;,|"')]
    separator, width = _layout(lines[:_SAMPLE_LINES], path)
    if separator == " ":
        lines = [line.strip() for line in lines]
    rows = _split(lines[:_SAMPLE_LINES], separator)
    start = next((n for n, row in enumerate(rows) if _is_header(row, rows[n + 1 :], width)), None)
    if start is None or start + min_rows >= len(lines):
        raise ValueError(f"found no table in {path}: it needs a header and at least one row")
    if start:
        logger.info("%s: skipped %s above the header", path, count(start, "line"))
    header, body = rows[start], lines[start + 1 :]
    for line in body:
        n_fields = line.count(separator) + 1
        if '"' in line or separator == " ":
            n_fields = len(_split([line], separator)[0])
        if n_fields != width:
            raise ValueError(
                f"{path}: the row that starts {line[:40]!r} has {count(n_fields, 'field')}, "
                f"but the others have {width}; mend or remove it"
            )
    if (
        body
        and all(line.rstrip(" ").endswith(separator) for line in body)
        and (len(header) < width or not header[-1])
    ):
        header, width = header[:-1] if not header[-1] else header, width - 1
    logger.info("%s: fields are separated by %r", path, separator)
    return Table(path, separator, [""] * (width - len(header)) + header, body)


def _split(lines: list[str], separator: str) -> list[list[str]]:
    """One row for each line, so that a stray quote cannot swallow the lines after it."""
    return [
        [
            field.strip()
            for field in next(csv.reader([line], delimiter=separator, skipinitialspace=True))
        ]
        for line in lines
    ]


def _layout(lines: list[str], path: Path) -> tuple[str, int]:
    """The first separator that gives most lines the same number of fields, and that number."""
    lines = [line for line in lines if not _COMMENT.match(line)] or lines
    for separator in _SEPARATORS:
        try:
            widths = Counter(map(len, _split([line.strip(" ") for line in lines], separator)))
        except csv.Error:  # one field far too long: not this separator
            continue
        width = max(widths, key=lambda width: (widths[width], width))
        if width > 1 and 2 * (widths[width] + widths[width - 1] * (width > 2)) >= len(lines):
            return separator, width
    raise ValueError(
        f"found no table in {path}: no tab, semicolon or comma splits its lines into equal numbers "
        "of fields; for documents, pass kind='text'"
    )


def _is_header(row: list[str], below: list[list[str]], width: int) -> bool:
    if len(row) not in (width, width - 1):
        return False
    # A title fills only its first cell. So does R's header over one column, but no header follows.
    if not any(row[1:]):
        return (
            width == 2 and len(row) == 1 and not _COMMENT.match(row[0]) and not _has_header(below)
        )
    return not (_COMMENT.match(row[0]) and len(row) < width)


def _has_header(rows: list[list[str]]) -> bool:
    """Whether the first of these two-field rows is unlike the rest in its second field."""
    rest = [row[-1] for row in rows[1:]]
    return bool(rest) and rows[0][-1] not in rest and len(set(rest)) < len(rest)
