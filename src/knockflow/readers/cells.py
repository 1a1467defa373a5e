"""Tidying columns of text: one spelling of missing values and one way to write numbers."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from knockflow.config.tables import File
from knockflow.errors import some
from knockflow.ledger import Ledger
from knockflow.names import fold
from knockflow.readers.numbers import (
    MISSING_LABELS,
    MISSING_NUMBERS,
    Notation,
    ambiguous,
    looks_numeric,
    numeric_codes,
)


def tidy(
    table: pd.DataFrame,
    options: File,
    where: str,
    ledger: Ledger,
    needed: Iterable[str] = (),
    separator: str | None = None,
) -> pd.DataFrame:
    """Turn missing values into NaN and decimal commas into points. Cells stay text.

    A doubtful number such as ``1,234`` is an error in a ``needed`` column, and else left as it is.
    """
    columns = [table.iloc[:, place] for place in range(table.shape[1])]
    distinct = [column.unique().tolist() for column in columns]
    own, kept = set(map(fold, options.missing)), set(map(fold, options.not_missing))
    among_numbers = (MISSING_NUMBERS | own) - kept
    filled = [[cell for cell in cells if cell.lower() not in among_numbers] for cells in distinct]
    numeric = [bool(cells) and all(map(looks_numeric, cells)) for cells in filled]
    numbers = [place for place, is_numeric in enumerate(numeric) if is_numeric]
    # A sheet that writes `-` or `none` for a missing number means the same by it elsewhere.
    habits = {cell.lower() for place in numbers for cell in distinct[place]} & among_numbers
    overall = Notation(options.decimal, bool(options.decimal), separator)
    if overall.mark is None:
        overall.learn(cell for place in numbers for cell in filled[place][:1000])
    wanted, tidied = set(map(fold, needed)), {}
    for place, (column, cells) in enumerate(zip(columns, distinct, strict=True)):
        is_needed = fold(column.name) in wanted
        absent = among_numbers if numeric[place] else _among_labels(cells, habits, own) - kept
        changes: dict[str, str | float] = {cell: np.nan for cell in cells if cell.lower() in absent}
        if numeric[place]:
            about = f"{where}, column {column.name!r}" if is_needed else None
            changes |= _plain_numbers(filled[place], overall, options, about)
        if is_needed and (gaps := [c for c, new in changes.items() if c and new != new]):
            ledger.note(f"{where}: {some(gaps)} in column {column.name!r} was read as missing.")
        tidied[place] = np.array([changes.get(cell, cell) for cell in column], object)
    return pd.DataFrame(tidied, index=table.index, dtype=object).set_axis(table.columns, axis=1)


def _among_labels(cells: list[str], habits: set[str], own: set[str]) -> frozenset[str]:
    dashes = set() if "+" in cells else {"-", "--", "\u2013", "\u2014"}
    return MISSING_LABELS | own | dashes | (habits - {"-"})


def _plain_numbers(
    cells: list[str], overall: Notation, options: File, about: str | None
) -> dict[str, str | float]:
    notation = replace(overall)
    if options.decimal is None:
        notation = Notation(separator=";")  # so that the column alone never settles 1.234
        if doubtful := notation.learn(cells):
            if overall.mark == doubtful[-4] or (overall.grouped and overall.mark):
                notation = overall
            elif about:
                raise ambiguous(about, doubtful)
            else:
                return {}
    plain = notation.to_points(pa.array(cells, pa.large_string())).to_pylist()
    codes = numeric_codes(options.missing)
    return {
        cell: np.nan if codes and float(new) in codes else new
        for cell, new in zip(cells, plain, strict=True)
        if new is not None
    }
