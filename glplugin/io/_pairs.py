"""A table of pairs of features."""

import re
from collections.abc import Set
from pathlib import Path

import pandas as pd

from ._delimited import read_table

_TABLE_NAME = re.compile(r".*\.(csv|tsv|txt)(\.gz)?", re.I | re.S)


def is_table_path(value: object) -> bool:
    """Whether an argument names a file, where it could also name a key."""
    return isinstance(value, str) and bool(_TABLE_NAME.fullmatch(value))


def read_pairs(path: Path, features: Set[str]) -> pd.DataFrame:
    """Every field as text, and an empty one as missing. A header is optional."""
    if not path.expanduser().is_file():
        raise FileNotFoundError(f"there is no file {path}")
    table = read_table(path.expanduser(), min_rows=0)
    rows = table.frame(dtype=str).map(str.strip).to_numpy().tolist() if table.lines else []
    if features.isdisjoint(table.header[:2]):
        frame = pd.DataFrame(rows, columns=[name.lower() for name in table.header])
    else:
        frame = pd.DataFrame([table.header, *rows])
    return frame.mask(frame == "")
