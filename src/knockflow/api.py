"""``knockflow.select``: the workflow's stages as one Python call."""

from collections.abc import Mapping
from os import PathLike, fspath
from typing import Any, TypeAlias

import pandas as pd
from anndata import AnnData

from knockflow.config.analysis import Analysis
from knockflow.config.parse import parse_analysis
from knockflow.config.tables import Kind
from knockflow.errors import InputError, some
from knockflow.ledger import Ledger
from knockflow.parallel import available_cores, running
from knockflow.pipeline import follow_ups
from knockflow.pipeline.decide import compare, decide
from knockflow.pipeline.fit import diagnose
from knockflow.pipeline.preflight import preflight
from knockflow.pipeline.prepare import prepare
from knockflow.pipeline.run import StudyFits, fit_all, score_all, screened
from knockflow.prepared import Prepared
from knockflow.readers.study import from_frames, load_study
from knockflow.results.result import Result
from knockflow.results.store import plain
from knockflow.results.summary import conclude

Data: TypeAlias = pd.DataFrame | AnnData | str | PathLike[str] | Mapping[str, Any] | None

_ORIGIN = "knockflow.select"
_IN_MEMORY = "<in memory>"


def select(
    features: Data = None,
    samples: Data = None,
    *,
    kind: Kind = "continuous",
    threads: int | None = None,
    progress: bool = True,
    **settings: Any,
) -> Result:
    """Select the features that matter, with the false discovery rate controlled.

    Parameters
    ----------
    features
        Samples x features: a DataFrame, an AnnData, or a file as in the configuration.
    samples
        The sample sheet, aligned by its index. Leave it out when ``features`` holds its columns.
    kind
        What the feature values are.
    threads
        All available cores by default. Results do not depend on it.
    progress
        Show a progress bar for steps that take more than two seconds.
    **settings
        The keys of one analysis in the configuration: ``outcome``, ``sources``, ``covariates``,
        ``selection``, ``seed`` and the rest. ``annotations``, and the ``features`` and ``samples``
        of a source, may be DataFrames; a layer's ``groups`` may be a Series indexed by feature.
        Calibration runs only when ``calibration`` is given.

    Returns
    -------
    Result
        The same numbers as the workflow writes.

    Raises
    ------
    InputError
        When the data or settings cannot be used.

    Examples
    --------
    >>> import numpy as np, pandas as pd, knockflow
    >>> rng = np.random.default_rng(0)
    >>> x = pd.DataFrame(rng.normal(size=(300, 30))).add_prefix("gene")
    >>> sheet = pd.DataFrame({"y": x.iloc[:, :8].sum(axis=1) + rng.normal(size=300)})
    >>> result = knockflow.select(x, sheet, outcome={"column": "y", "type": "continuous"})
    >>> set(x.columns[:8]) <= set(result.selected)
    True
    """
    if threads is not None and threads < 1:
        raise InputError(f"{_ORIGIN}: `threads` must be at least 1.")
    with running(threads or available_cores(), progress=progress):
        analysis, prepared = prepare_data(features, samples, kind=kind, **settings)
        result = _run(prepared, analysis)
    result.summary = plain(result.summary)
    return result


def prepare_data(
    features: Data = None, samples: Data = None, *, kind: Kind = "continuous", **settings: Any
) -> tuple[Analysis, Prepared]:
    """The checked settings and the prepared study of a call to ``select``."""
    for key in ("export", "outcomes"):
        if settings.get(key):
            raise InputError(f"{_ORIGIN}: `{key}` works in the workflow only. Use `knockflow run`.")
    given = {key: value for key, value in settings.items() if value is not None}
    given.setdefault("calibration", {"replicates": 0})
    annotations = given.pop("annotations") if _in_memory(given.get("annotations")) else None
    if isinstance(given.get("layers"), list):
        given["layers"] = [_layer(layer) for layer in given["layers"]]
    given |= _tables({"features": features, "samples": samples}, kind)
    data = [(features, samples)]
    if isinstance(given.get("sources"), list) and all(
        isinstance(s, Mapping) for s in given["sources"]
    ):
        data = [(s.get("features", features), s.get("samples", samples)) for s in given["sources"]]
        given["sources"] = [{**source, **_tables(source, kind)} for source in given["sources"]]
    analysis = parse_analysis(_paths_as_text(given), _ORIGIN)
    if analysis.exports:
        from knockflow.federation.coordinator import gather

        return analysis, Prepared(gather(analysis)[0], [])
    ledger = Ledger()
    studies = (_study(*pair, part, ledger) for pair, part in zip(data, analysis.parts, strict=True))
    return analysis, prepare(studies, analysis, ledger, annotations)


def _in_memory(value: object) -> bool:
    return isinstance(value, pd.DataFrame | AnnData)


def _paths_as_text(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _paths_as_text(item) for key, item in value.items()}
    if isinstance(value, list | tuple | pd.Index):
        return [_paths_as_text(item) for item in value]
    return fspath(value) if isinstance(value, PathLike) else value


def _tables(given: Mapping[str, Any], kind: Kind) -> dict[str, Any]:
    """The ``features`` and ``samples`` keys, with a stand-in path for what is in memory."""
    tables: dict[str, Any] = {}
    for key in ("features", "samples"):
        value = given.get(key)
        if value is None:
            continue
        if not (_in_memory(value) or isinstance(value, str | PathLike | Mapping)):
            raise InputError(
                f"{_ORIGIN}: `{key}` is a {type(value).__name__}. Give a pandas DataFrame, so that "
                "samples and features have names."
            )
        table = (
            value
            if isinstance(value, Mapping)
            else {"path": _IN_MEMORY if _in_memory(value) else value}
        )
        tables[key] = {"kind": kind, **table} if key == "features" else table
    return tables


def _layer(layer: Any) -> Any:
    groups = layer.get("groups") if isinstance(layer, Mapping) else None
    if not isinstance(groups, pd.Series):
        return layer
    groups = groups.dropna().astype(object)
    spread = groups.groupby(level=0).nunique()
    if (spread > 1).any():
        raise InputError(
            f"Layer {layer.get('name')!r} has {some(spread.index[spread > 1])} in more than one "
            "group. Give each feature one group, or make another layer."
        )
    return {**layer, "groups": groups.to_dict()}


def _study(features: Data, samples: Data, part: Analysis, ledger: Ledger) -> AnnData:
    assert part.features is not None
    if samples is not None and _in_memory(features) != _in_memory(samples):
        raise InputError(
            f"{_ORIGIN}: give `features` and `samples` both as files or both in memory. "
            "`knockflow.read_features` reads a features file."
        )
    if _in_memory(features):
        return from_frames(features, samples, part.sheet_columns, ledger)
    return load_study(part.features, part.samples, part.sheet_columns, ledger)


def _run(prepared: Prepared, analysis: Analysis) -> Result:
    fits: StudyFits = {}
    tested = prepared
    if analysis.exports:
        from knockflow.federation.coordinator import gather

        catalogue, profiles, scores = gather(analysis)
        decision = decide(catalogue, profiles, scores, analysis)
    else:
        tested = screened(prepared, analysis)
        catalogue, profiles = tested.catalogue, tested.profiles
        preflight(tested, analysis)
        if analysis.selection.method == "knockoff":
            fits = fit_all(tested, analysis)
            decision = decide(catalogue, profiles, score_all(tested, fits, analysis), analysis)
        else:
            decision = compare(tested, analysis)
    result = conclude(catalogue, profiles, decision, analysis)
    for source, fitted in zip(tested.sources, fits.get(analysis.layer_names[0], []), strict=False):
        result.diagnostics[source.name] = diagnose(source, fitted, analysis)
    for name in follow_ups.wanted(analysis):
        result.add(follow_ups.follow_up(name, prepared, analysis, result))
    if analysis.calibration.replicates and not analysis.exports:
        from knockflow.calibration import calibrate

        result.add(calibrate(prepared, analysis, fits))
    return result
