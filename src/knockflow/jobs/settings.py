"""What each job is told. A job gets only the settings that rerun it when they change."""

import json
from pathlib import Path
from typing import Any

from knockflow import bundle
from knockflow.checksums import sha256
from knockflow.config.analysis import Analysis
from knockflow.pipeline.plan import draws_choose_copies, statistic_chooses_sampling

_PREPARE = (
    *("features", "samples", "annotations", "where", "outcome", "sources", "covariates"),
    *("exposure", "preprocess", "layers", "export"),
)
_FIT = (*_PREPARE, "knockoffs")
_SCORE = (*_FIT, "screening", "statistic", "seed")
_SELECT = (*_SCORE, "selection")
_KEYS = {
    "prepare": _PREPARE,
    "fit": _FIT,
    "score": _SCORE,
    "trials": (*_SCORE, "calibration"),
    "calibration": (*_SELECT, "calibration"),
    "effects": _SELECT,
    "enrichment": (*_SELECT, "enrichment"),
    "validation": (*_SELECT, "validation"),
    "truth": ("truth",),
    "export": (*_SELECT, "caveats"),
    "all": tuple(Analysis.model_fields),
}


_EFFECTS_ONLY = {"errors", "effects_given", "bootstraps"}


def stage_settings(analysis: Analysis, stage: str) -> str:
    """JSON for ``params``, with the library's fingerprint."""
    keys = set(_KEYS[stage])
    if stage == "prepare" and analysis.screens_first:
        keys |= {"screening", "seed"}
    if stage == "fit" and statistic_chooses_sampling(analysis):
        keys.add("statistic")
    unused: dict[str, Any] = {}
    if "selection" not in keys:
        unused = {
            "layers": {"__all__": {"fdr"}},
            "exposure": _EFFECTS_ONLY,
            "calibration": {"replicates"},
        }
    if stage in ("fit", "score") and not draws_choose_copies(analysis):
        unused["knockoffs"] = {"draws"}
    written = analysis.model_dump(mode="json", include=keys, exclude=unused, exclude_unset=True)
    # A section that is left empty must read the same as one that was never written.
    settings = {
        k: v for k, v in written.items() if v != {} or k not in ("knockoffs", "calibration")
    }
    if "selection" not in keys:
        settings["selection"] = {
            "strategy": "pooled" if analysis.selection.strategy == "pooled" else "simultaneous",
            "groups_only": stage == "trials" and analysis.selection.groups_only,
        }
    return json.dumps({"code": bundle.fingerprint(), "analysis": settings}, sort_keys=True)


def read_settings(text: str) -> Analysis:
    return Analysis.model_validate(json.loads(text)["analysis"])


def signature(paths: list[str]) -> list[str]:
    """Changes when a file does, also if the new one is dated earlier, which Snakemake misses."""
    files = [Path(path) for path in paths if Path(path).is_file()]
    few = len(files) <= 20
    return [
        sha256(path) if few and stat.st_size <= 1 << 23 else f"{stat.st_size} {stat.st_mtime_ns}"
        for path, stat in ((path, path.stat()) for path in files)
    ]
