"""A result folder: written whole or not at all, and read back."""

import json
import math
import shutil
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from knockflow.errors import InputError
from knockflow.results.result import Result
from knockflow.results.tsv import read_table, write_table
from knockflow.storage import flush
from knockflow.version import FORMAT_VERSION

SUMMARY = "summary.json"
DIAGNOSTICS = "diagnostics.json"


def plain(value: Any) -> Any:
    """The value in JSON's own types; what is not finite becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _write(result: Result, folder: Path) -> None:
    from knockflow.report import write_report

    tables = {"features": result.features, **result.tables}
    tables |= {f"layers/{name}": table for name, table in result.layers.items()}
    layouts = {}
    for name, table in tables.items():
        path = folder / f"{name}.tsv"
        path.parent.mkdir(exist_ok=True)
        layouts[f"{name}.tsv"] = write_table(table, path)
    (folder / DIAGNOSTICS).write_text(json.dumps(plain(result.diagnostics)) + "\n", "utf-8")
    write_report(result, folder)
    summary = plain(result.summary | {"tables": layouts, "files": sorted(_files(folder))})
    (folder / SUMMARY).write_text(json.dumps(summary, indent=2) + "\n", "utf-8")


def _files(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def _earlier_files(folder: Path) -> set[str]:
    """What an earlier result in this folder wrote. Anything else there is the user's."""
    try:
        return set(json.loads((folder / SUMMARY).read_text("utf-8"))["files"]) & _files(folder)
    except (OSError, ValueError, KeyError, TypeError):
        return set()


def save_result(result: Result, folder: str | Path) -> None:
    """Write everything aside, then move it in, so that a failure leaves an earlier result whole."""
    folder = Path(folder)
    folder.parent.mkdir(parents=True, exist_ok=True)
    scratch = Path(tempfile.mkdtemp(prefix=f".{folder.name}.", suffix=".part", dir=folder.parent))
    try:
        _write(result, scratch)
        written = _files(scratch)
        for name in written:
            flush(scratch / name)
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
        for name in _earlier_files(folder) - written:
            (folder / name).unlink()
        for name in sorted(written, key=lambda name: name == SUMMARY):
            (scratch / name).replace(folder / name)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def load_result(folder: str | Path) -> Result:
    """Open a result that the workflow or ``Result.save`` wrote.

    Parameters
    ----------
    folder
        Such as ``results/demo``.
    """
    folder = Path(folder)
    if not (folder / SUMMARY).is_file():
        raise InputError(f"{folder} holds no {SUMMARY}. Name a folder such as results/demo.")
    summary = json.loads((folder / SUMMARY).read_text("utf-8"))
    if summary["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{folder / SUMMARY} was written by a newer knockflow. Upgrade to read it."
        )
    del summary["files"]
    tables = {
        name.removesuffix(".tsv"): read_table(folder / name, layout)
        for name, layout in summary.pop("tables").items()
    }
    layers = {
        name.removeprefix("layers/"): tables.pop(name)
        for name in list(tables)
        if name.startswith("layers/")
    }
    diagnostics = json.loads((folder / DIAGNOSTICS).read_text("utf-8"))
    return Result(tables.pop("features"), summary, layers, tables, diagnostics)
