"""A table of labels, joined to the observations by name."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import pandas as pd
from anndata import AnnData

from .._messages import count, logger, some, warn
from ._delimited import read_table

_NO_LABEL = ("", "NA")
_FRACTION = re.compile(r"[-+]?\d*[.,]\d+([eE][-+]?\d+)?")


def read_labels(path: Path, encoding: str | None) -> pd.DataFrame:
    """Every field as text. The first row is the header, until the names show otherwise."""
    table = read_table(path, encoding)
    return table.frame(dtype=str).set_axis(table.header, axis=1).map(str.strip)


def names_in(labels: pd.DataFrame) -> set[str]:
    """Whatever could be an observation's name: the values of the columns with few repeats."""
    columns = [column for _, column in labels.items() if 2 * column.nunique() > len(column)]
    return {name for column in columns or [labels.iloc[:, 0]] for name in column}


def join_labels(adata: AnnData, labels: pd.DataFrame, path: Path) -> None:
    """Add the table's other columns to `obs`, matching on the one that holds the names."""
    names = adata.obs_names
    matches = [names.isin(column).sum() for _, column in labels.items()]
    at = matches.index(max(matches))
    if not matches[at]:
        raise ValueError(
            f"{path} names none of the observations: it has {some(labels.iloc[:, 0], 3)}, and the "
            f"data has {some(names, 3)}; check the names, and orientation="
        )
    if labels.columns[at] in names:
        if labels.shape[1] > 2:
            raise ValueError(f"{path} has no header; add one that names its columns")
        logger.info("%s has no header, so its labels go in obs['label']", path)
        rows = [labels.columns.tolist(), *labels.to_numpy().tolist()]
        labels = pd.DataFrame(rows, columns=["label", ""] if at else ["", "label"])
    labels = labels[labels.iloc[:, at].isin(names)].drop_duplicates()
    keys = pd.Index(labels.iloc[:, at])
    if keys.has_duplicates:
        raise ValueError(
            f"{path} has rows that disagree about {some(keys[keys.duplicated()].unique())}; "
            "keep one row for each observation"
        )
    if absent := names[~names.isin(keys)].tolist():
        warn(f"{path} has no row for {count(len(absent), 'observation')}: {some(absent)}")
    others = labels.iloc[:, [n for n in range(labels.shape[1]) if n != at]]
    for name, column in annotations(others.set_axis(keys).reindex(names), names).items():
        if name in adata.obs:
            logger.info("%s replaces obs[%r]", path, name)
        adata.obs[name] = column.array


def annotations(fields: pd.DataFrame, names: Iterable[str]) -> pd.DataFrame:
    """Columns of text as categories, or as numbers where they are measurements."""
    columns: dict[str, object] = {}
    for n, (name, column) in enumerate(fields.items(), start=1):
        text = ["" if pd.isna(field) else str(field).strip() for field in column]
        title = str(name).replace("/", "_")  # h5ad cannot store a slash in a column's name
        columns[title if title and title not in columns else f"{title}_{n}"] = _typed(text)
    return pd.DataFrame(columns, index=pd.Index(names, dtype=str))


def categorical(fields: Sequence[str | None]) -> pd.Categorical:
    """Categories in natural order, so that `day2` comes before `day10`."""

    def natural(label: str) -> list[str | int]:
        return [int(part) if n % 2 else part for n, part in enumerate(re.split(r"(\d+)", label))]

    labels = sorted({field for field in fields if field is not None})
    return pd.Categorical(fields, categories=sorted(labels, key=natural))


def _typed(text: list[str]) -> object:
    fields = [None if field in _NO_LABEL else field for field in text]
    given = [field for field in fields if field is not None]
    numbers = pd.to_numeric(pd.Series(text, dtype=object).str.replace(",", "."), errors="coerce")
    if numbers.count() == len(given) and any(map(_FRACTION.fullmatch, given)):
        return numbers.to_numpy(dtype=float)
    return categorical(fields)
