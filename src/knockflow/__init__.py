"""Knockoff feature selection across cohorts, resolutions and mediation paths."""

from typing import TYPE_CHECKING, Any

from knockflow.errors import InputError
from knockflow.registry import load
from knockflow.version import __version__

if TYPE_CHECKING:
    from knockflow.api import select
    from knockflow.readers import read_features
    from knockflow.results.result import Result
    from knockflow.results.store import load_result

__all__ = ["InputError", "Result", "__version__", "load_result", "read_features", "select"]

# Imported on first use, so that a workflow job pays only for what it calls.
_LAZY = {
    "Result": "knockflow.results.result:Result",
    "load_result": "knockflow.results.store:load_result",
    "read_features": "knockflow.readers:read_features",
    "select": "knockflow.api:select",
}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return load(_LAZY[name])
    raise AttributeError(f"module 'knockflow' has no attribute {name!r}")
