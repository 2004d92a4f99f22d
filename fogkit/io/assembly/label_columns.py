"""Labels that come as columns, with a value in every row."""

from collections.abc import Sequence

import numpy as np

from fogkit.data.labels import Label
from fogkit.io.label_keys import Labels
from fogkit.io.text.tables import Table
from fogkit.io.vocabulary import LABEL_WORDS

_FLAGS = {0: 0, 1: 1, "false": 0, "true": 1, "no": 0, "yes": 1}


def label_meanings(labels: Labels) -> dict[str, int]:
    """The manifest's ``labels.names``, or without them the words that need no explaining."""
    return {value: Label[name.upper()] for value, name in labels.names.items()} or dict(LABEL_WORDS)


def read_flags(table: Table, columns: Sequence[str]) -> np.ndarray:
    """A row for each column: 1 where it is set, 0 where it is not, and -1 where it is empty."""
    flags = [table.codes(column, _FLAGS, empty=-1) for column in columns]
    return np.array(flags).reshape(len(columns), len(table))


def column_labels(table: Table, spec: Labels) -> np.ndarray:
    """The label of each row of ``table``."""
    if spec.column:
        hint = "; say what it means under labels.names"
        labels = table.codes(spec.column, label_meanings(spec), Label.UNLABELLED, hint)
    else:
        flags = read_flags(table, spec.any_of)
        labels = np.full(len(table), Label.UNLABELLED, np.int8)
        labels[(flags == 0).all(axis=0)] = Label.NO_FREEZE
        labels[(flags == 1).any(axis=0)] = Label.FREEZE
    labels[(read_flags(table, spec.only_where) != 1).any(axis=0)] = Label.UNLABELLED
    return labels


def columns_of(spec: Labels) -> list[str]:
    """Every column that :func:`column_labels` reads."""
    return [*filter(None, [spec.column]), *spec.any_of, *spec.only_where]
