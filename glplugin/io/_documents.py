"""Labelled text: a class, a tab and a document on each line."""

from pathlib import Path

import pandas as pd
import scipy.sparse as sp
from anndata import AnnData

from ._decode import read_text
from ._labels import categorical


def read_documents(path: Path, encoding: str | None) -> AnnData:
    """Sparse counts of lower-case words, with each document's class in `obs["label"]`."""
    from sklearn.feature_extraction.text import CountVectorizer

    lines = enumerate(read_text(path, encoding).split("\n"), start=1)
    parts = ((number, *line.partition("\t")) for number, line in lines if line.strip())
    rows = [(number, label.strip(' "'), tab, document) for number, label, tab, document in parts]
    classes = {label for _, label, tab, _ in rows if tab}
    for number, label, tab, _ in rows:
        # An editor that trims lines leaves only the class of an empty document.
        if not tab and label not in classes:
            raise ValueError(
                f"{path}, line {number}: expected a class, a tab and a document, but "
                f"{label[:40]!r} has no tab"
            )
    vectorizer = CountVectorizer(token_pattern=r"\w+", dtype="int32")
    try:
        counts = vectorizer.fit_transform([document for *_, document in rows])
    except ValueError:
        raise ValueError(f"{path} holds no words after the tabs") from None
    labels = categorical([label or None for _, label, _, _ in rows])
    return AnnData(
        sp.csr_matrix(counts),
        obs=pd.DataFrame({"label": labels}, index=[str(n) for n in range(len(rows))]),
        var=pd.DataFrame(index=vectorizer.get_feature_names_out().tolist()),
    )
