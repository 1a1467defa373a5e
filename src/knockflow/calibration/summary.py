"""From the counts of all replicates to the figures, the verdict and the advice."""

import math
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from knockflow.calibration.advice import advice
from knockflow.calibration.design import STRENGTHS, described
from knockflow.calibration.truth import Counted, Tally
from knockflow.config.analysis import Analysis
from knockflow.pipeline.decide import target
from knockflow.prepared import Prepared
from knockflow.results.result import Addition
from knockflow.study import FEATURE_LAYER

VERDICTS = ("above_target", "borderline", "on_target", "inconclusive")
"""A study gets the first of these that any of its layers has."""


def verdict(proportions: np.ndarray, selected: np.ndarray, fdr: float) -> str:
    """Judge the false discovery proportions and list lengths of the replicates."""
    mean, replicates = proportions.mean(), len(proportions)
    if mean > fdr:
        error = _error(proportions)
        sure = error is not None and mean - stdtrit(replicates - 1, 0.975) * error > fdr
        return "above_target" if sure else "borderline"
    # Empty lists hold no false discovery, and say nothing about the lists that are not empty.
    return "on_target" if replicates > 1 and (selected > 0).mean() >= 0.25 else "inconclusive"


def _error(values: np.ndarray) -> float | None:
    return float(values.std(ddof=1) / math.sqrt(len(values))) if len(values) > 1 else None


def _share(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def _layer(tallies: list[Tally], fdr: float) -> dict[str, Any]:
    selected = np.array([one.selected for one in tallies])
    proportions = np.array([one.false for one in tallies]) / np.maximum(selected, 1)
    planted = np.array([one.planted for one in tallies])
    found = np.array([one.found for one in tallies])
    return {
        "fdr": float(proportions.mean()),
        "fdr_se": _error(proportions),
        "power": _share(found.sum(), planted.sum()) or 0.0,
        "power_se": _error(found.sum(axis=1) / np.maximum(planted.sum(axis=1), 1)),
        "power_by_effect": {
            name: _share(found[:, level].sum(), planted[:, level].sum())
            for level, name in enumerate(STRENGTHS)
        },
        "target": fdr,
        "verdict": verdict(proportions, selected, fdr),
        "mean_planted": float(planted.sum(axis=1).mean()),
        "mean_selected": float(selected.mean()),
        "empty_lists": int((selected == 0).sum()),
        "min_discoveries": tallies[0].min_discoveries,
    }


def _table(counted: list[Counted]) -> pd.DataFrame:
    rows = [
        [
            *(one.replicate, layer, t.selected, t.false, t.false / max(t.selected, 1)),
            *np.column_stack([t.planted, t.found]).ravel().tolist(),
        ]
        for one in counted
        for layer, t in one.layers.items()
    ]
    columns = ["replicate", "layer", "selected", "false", "fdp"]
    columns += [f"{what}_{name}" for name in STRENGTHS for what in ("planted", "found")]
    return pd.DataFrame(rows, columns=columns)


def _warning(layer: str, figures: dict[str, Any]) -> str:
    how = "far" if figures["fdr"] > 2 * figures["target"] else "clearly"
    where = "" if layer == FEATURE_LAYER else f" in layer {layer!r}"
    return (
        f"Calibration found a false discovery rate of {figures['fdr']:.2f} (standard error "
        f"{figures['fdr_se']:.2f}){where}, {how} above the target of {figures['target']:g}."
    )


def summarise(counted: list[Counted], prepared: Prepared, analysis: Analysis) -> Addition:
    counted = sorted(counted, key=lambda one: one.replicate)
    failures = [one.failure for one in counted if one.failure]
    done = [one for one in counted if not one.failure]
    caveats = []
    if failures:
        caveats.append(
            f"{len(failures)} of {len(counted)} calibration replicates could not run and are not "
            f"counted. The first said: {failures[0]}"
        )
    if not done:
        return Addition({"calibration": _table(done)}, {"calibration": None}, caveats)

    layers = {
        name: _layer([one.layers[name] for one in done], target(analysis, name))
        for name in analysis.layer_names
    }
    above = [name for name, figures in layers.items() if figures["verdict"] == "above_target"]
    changes = advice(prepared, analysis) if above else []
    warnings = [_warning(name, layers[name]) for name in above]
    if above:
        caveats.insert(0, " ".join([*warnings, *changes]))
    design = done[0].design
    kinds = dict.fromkeys(source.outcome.type for source in prepared.sources)
    summary = layers[analysis.layer_names[0]] | {
        "verdict": min((figures["verdict"] for figures in layers.values()), key=VERDICTS.index),
        "warnings": warnings,
        "advice": changes,
        "replicates": len(done),
        "failed_replicates": len(failures),
        "signals": int((~design.decoy).sum()),
        "decoys": int(design.decoy.sum()),
        "effects": {kind: described(kind, prepared, analysis) for kind in kinds},
        "exposure_effects": (
            described("continuous", prepared, analysis) if analysis.exposure else None
        ),
        "layers": layers,
    }
    return Addition({"calibration": _table(done)}, {"calibration": summary}, caveats)
