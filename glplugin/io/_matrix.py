"""A CSV or TSV matrix, in either orientation."""

import re
from collections.abc import Set
from pathlib import Path

import numpy as np
import pandas as pd
from anndata import AnnData

from .._messages import count, logger, some
from ._delimited import Table, read_table
from ._labels import annotations

ORIENTATIONS = ("auto", "features_in_rows", "features_in_columns")

_MISSING = ["", "NA", "N/A", "n/a", "NaN", "nan", "NAN", "NULL", "null", "#N/A", "na", "None"]
_FEATURE_WORDS = re.compile(r"gene|feature|probe|transcript|protein|symbol|term|id_ref", re.I)
_OBSERVATION_WORDS = re.compile(r"sample|cell|barcode|patient|subject|date|day|time|obs", re.I)
_NAME_WORDS = re.compile(r"|id|names?|index|rows?", re.I)
_HTSEQ_SUMMARIES = [
    "__no_feature",
    "__ambiguous",
    "__too_low_aQual",
    "__not_aligned",
    "__alignment_not_unique",
]
_TOTAL = re.compile(r"(grand )?(totals?|sum):?", re.I)
_WHOLE = re.compile(r"\d+")
_DECIMAL_COMMA = re.compile(r"[-+]?\d*,\d+([eE][-+]?\d+)?")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_HAS_DIGITS = re.compile(r"\W*\d[\W\d]*")


def read_matrix(
    path: Path, orientation: str, usual: str, known: Set[str], encoding: str | None
) -> AnnData:
    """`known` holds the label table's names; `usual` is the orientation if nothing else tells."""
    table = read_table(path, encoding)
    named = _has_row_names(table, known)
    first = int(named)
    frame = table.frame(
        dtype={0: str} if named else None,
        na_values=dict.fromkeys(range(first, len(table.header)), _MISSING),
        decimal=_decimal_mark(table, first),
    )
    rows = frame.pop(0).str.strip().tolist() if named else [str(n) for n in range(len(frame))]
    text = [n for n, dtype in frame.dtypes.items() if dtype.kind not in "iuf"]
    for n in text:
        _refuse_stray_text(table, table.header[n], frame[n], rows)
    numbers = frame.drop(columns=text)
    if numbers.shape[1] == 0:
        raise ValueError(f"{path} has no column of numbers; for documents, pass kind='text'")
    columns = [table.header[n] for n in numbers.columns]
    if all(_is_number(name) for name in columns) and not all(map(_WHOLE.fullmatch, columns)):
        raise ValueError(
            f"{path} starts with a row of numbers; add a header that names its columns"
        )
    beside = annotations(frame[text].set_axis([table.header[n] for n in text], axis=1), rows)
    if not named and (unique := [name for name in beside if _names_rows(beside[name])]):
        logger.info("%s: taking the rows' names from column %r", path, unique[0])
        beside, named = beside.set_axis(beside.pop(unique[0]).astype(str).tolist()), True
    if _ends_with_total(beside.index, numbers):
        logger.info("%s: set aside the last row, which is the sum of the others", path)
        beside, numbers = beside.iloc[:-1], numbers.iloc[:-1]
    if (summary := beside.index.isin(_HTSEQ_SUMMARIES)).any():
        logger.info("%s: set aside the summary rows %s", path, some(beside.index[summary]))
        beside, numbers = beside[~summary], numbers[~summary]
    if beside.shape[1]:
        logger.info("%s: set aside as annotation: %s", path, some(beside.columns))

    if orientation == "auto":
        orientation, reason = _orientation(table, named, beside, columns, known, usual)
        logger.info("%s: taking orientation=%r, because %s", path, orientation, reason)
    values, across = numbers.to_numpy(dtype=float), pd.DataFrame(index=pd.Index(columns, dtype=str))
    if orientation == "features_in_rows":
        return AnnData(np.ascontiguousarray(values.T), obs=across, var=beside)
    return AnnData(np.ascontiguousarray(values), obs=beside, var=across)


def _is_number(field: str) -> bool:
    try:
        float(field.replace(",", "."))
    except ValueError:
        return False
    return True


def _has_row_names(table: Table, known: Set[str]) -> bool:
    """Whether the first column names the rows. Names can be numbers, as `001` or Entrez IDs are."""
    corner, fields = table.header[0], [row[0] for row in table.sample]
    if _NAME_WORDS.fullmatch(corner):
        return True
    given = [field for field in fields if field not in _MISSING]
    if 2 * sum(map(_is_number, given)) < len(given):
        # A column of text that keeps repeating itself holds labels.
        return 2 * len(set(fields)) > len(fields) or bool(_FEATURE_WORDS.search(corner))
    if corner in known or not all(map(_WHOLE.fullmatch, fields)) or len(set(fields)) < len(fields):
        return False
    return (
        2 * len(known & set(fields)) > min(len(known), len(fields))
        or any(field.startswith("0") and field != "0" for field in fields)
        or bool(re.search(r"[ _.]id$|entrez", corner, re.I))
        or any(words.fullmatch(corner) for words in (_FEATURE_WORDS, _OBSERVATION_WORDS))
        or np.array_equal(np.diff([float(field) for field in fields]), np.ones(len(fields) - 1))
    )


def _names_rows(column: pd.Series) -> bool:
    return bool(column.is_unique and column.notna().all())


def _ends_with_total(names: pd.Index, numbers: pd.DataFrame) -> bool:
    return bool(_TOTAL.fullmatch(names[-1])) and np.allclose(
        numbers.iloc[:-1].sum(), numbers.iloc[-1], rtol=1e-3
    )


def _decimal_mark(table: Table, first: int) -> str:
    commas = [
        field for row in table.sample for field in row[first:] if _DECIMAL_COMMA.fullmatch(field)
    ]
    if not commas:
        return "."
    if table.separator != ";" and all(map(_GROUPED.fullmatch, commas)):
        raise ValueError(
            f"{table.path}: {commas[0]!r} could have a decimal comma or a thousands separator; "
            "save the numbers with neither"
        )
    logger.info("%s: reading decimal commas", table.path)
    return ","


def _refuse_stray_text(table: Table, name: str, column: pd.Series, rows: list[str]) -> None:
    """A column of text is annotation. A column of numbers with some text in it is a mistake."""
    fields = column.reset_index(drop=True).dropna().astype(str).str.strip()
    numeric = fields.map(_is_number).astype(bool)
    dates = fields.str.fullmatch(r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}.*")
    if 2 * (numeric | (fields.str.fullmatch(_HAS_DIGITS) & ~dates)).sum() < len(fields):
        return
    at = numeric.idxmin() if not numeric.all() else fields.str.contains(",").idxmax()
    raise ValueError(
        f"{table.path}: column {name!r} holds numbers, but row {rows[at]!r} has {fields[at]!r}; "
        "mend it, or leave the field empty if the value is missing"
    )


def _orientation(
    table: Table, named: bool, beside: pd.DataFrame, columns: list[str], known: Set[str], usual: str
) -> tuple[str, str]:
    down, across = len(known & set(beside.index)) * named, len(known & set(columns))
    if down and across and max(down, across) < 2 * min(down, across):
        raise ValueError(
            f"{table.path}: the label table names both its rows and its columns; set orientation="
            "'features_in_rows' or 'features_in_columns'"
        )
    if down or across:
        axis = "features_in_columns" if down > across else "features_in_rows"
        return axis, f"the label table names {count(max(down, across), 'observation')} that way"
    if not named:
        return "features_in_columns", "the rows have no names"
    if _FEATURE_WORDS.search(table.header[0]):
        return "features_in_rows", f"the first column is called {table.header[0]!r}"
    if _OBSERVATION_WORDS.search(table.header[0]):
        return "features_in_columns", f"the first column is called {table.header[0]!r}"
    if any(2 * column.nunique() <= len(column) for _, column in beside.items()):
        return "features_in_columns", "a column holds labels"
    return usual, "that is the default for this kind of data"
