"""One FreeSurfer stats file, of any version from 5 to 7."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from knockflow.readers.imaging.regions import harmonise

_LARGEST = 1 << 24
_harmonise = lru_cache(4096)(harmonise)


class Unreadable(Exception):
    """One subject's file cannot be used. The text follows the file's name in a sentence."""


@dataclass(frozen=True)
class Stats:
    regions: list[str]
    values: list[list[float]]
    """Per column that was asked for, each region's value."""
    totals: dict[str, float]
    build: str | None
    """The version of the program that wrote the file."""


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            return file.read(_LARGEST).decode("latin-1")
    except FileNotFoundError:
        raise Unreadable("is missing") from None
    except OSError as error:
        raise Unreadable(f"cannot be opened ({error.strerror})") from None


def _number(text: str, line: int) -> float:
    try:
        value = float(text)
    except ValueError:
        raise Unreadable(f"has {text[:20]!r} for a number on line {line}") from None
    return value if math.isfinite(value) else math.nan


def _totals(comments: list[tuple[int, str]]) -> dict[str, float]:
    """From lines such as ``Measure Mask, MaskVol, Mask Volume, 1598807.0, mm^3``."""
    totals = {}
    for line, text in comments:
        fields = text.split(",")
        if text.startswith("Measure ") and len(fields) >= 4 and fields[1].strip():
            # Version 6 omits the comma after one name.
            totals[_harmonise(fields[1].split()[0])] = _number(fields[-2], line)
    return totals


def read_stats(path: Path, columns: list[str]) -> Stats:
    text = _text(path)
    lines = list(enumerate(text.splitlines(), 1))
    comments = [(line, row[1:].strip()) for line, row in lines if row.startswith("#")]
    rows = [(line, row.split()) for line, row in lines if row.strip() and not row.startswith("#")]
    keyed = {key: rest.strip() for key, _, rest in (row.partition(" ") for _, row in comments)}
    header = keyed.get("ColHeaders", "").split()
    if not (header and rows):
        raise Unreadable("is truncated: it has no table")
    if lacking := [name for name in ("StructName", *columns) if name not in header]:
        raise Unreadable(f"has no column {lacking[0]}")
    for line, cells in rows:
        if len(cells) != len(header):
            how = "truncated" if line == rows[-1][0] else "damaged"
            raise Unreadable(f"is {how}: line {line} has {len(cells)} of {len(header)} fields")
    if keyed.get("NRows", "").isdecimal() and int(keyed["NRows"]) > len(rows):
        raise Unreadable(f"is truncated: it has {len(rows)} of {keyed['NRows']} rows")
    if header[-1] in columns and not text[-1].isspace():
        raise Unreadable("is truncated: its last line does not end")
    named = header.index("StructName")
    regions = [_harmonise(cells[named]) for _, cells in rows]
    if len(set(regions)) < len(regions):
        raise Unreadable("is damaged: it lists a region twice")
    places = [header.index(name) for name in columns]
    build = re.search(r"\d+(\.\d+)+", keyed.get("cvs_version", ""))
    return Stats(
        regions,
        [[_number(cells[place], line) for line, cells in rows] for place in places],
        _totals(comments),
        build[0] if build else None,
    )
