"""A methods paragraph, from the settings that ran."""

from collections.abc import Iterator

from knockflow.report.references import Citations
from knockflow.report.text import columns, count, level, listed, percent, rate
from knockflow.report.view import View

Phrases = dict[str, tuple[str, ...]]
"""By a setting's value: its wording, then the keys of what it cites."""

_COPULA = "Gaussian-copula knockoffs with {} margins"
SAMPLERS: Phrases = {
    "gaussian": ("second-order Gaussian model-X knockoffs", "model_x"),
    "factor": ("Gaussian model-X knockoffs from a factor model", "model_x"),
    "fixed": ("fixed-X knockoffs", "knockoffs"),
    "zipg": (_COPULA.format("zero-inflated Poisson-Gamma"), "model_x", "zipg", "copula"),
    "zipg_independent": (
        "independent samples from a copula with zero-inflated Poisson-Gamma margins",
        "zipg",
        "copula",
    ),
    "zinb": (_COPULA.format("zero-inflated negative binomial"), "model_x"),
    "nb": (_COPULA.format("negative binomial"), "model_x"),
    "poisson": (_COPULA.format("Poisson"), "model_x"),
    "empirical": (_COPULA.format("empirical"), "model_x"),
}
STATISTICS: Phrases = {
    "lasso": ("the size of lasso coefficients", "lasso"),
    "lasso_entry": ("the penalty at which a feature enters the lasso path", "lasso"),
    "lasso_standardised": ("the size of standardised lasso coefficients", "lasso"),
    "lasso_dense": ("lasso coefficients after one unpenalised Newton step", "lasso"),
    "spike_slab": ("posterior inclusion in a spike-and-slab regression",),
    "ridge": ("the size of ridge regression coefficients",),
    "group_lasso": ("the norms of group lasso coefficients", "group_lasso"),
    "residual_lasso": ("the size of lasso coefficients for the outcome's residuals", "lasso"),
    "forest": ("random forests",),
    "boosting": ("the gain in gradient-boosted trees",),
    "wilcoxon": ("rank tests of one feature at a time",),
    "t": ("t statistics of one feature at a time",),
    "ks": ("Kolmogorov-Smirnov statistics of one feature at a time",),
    "cluster_contrast": ("the cluster contrast score", "copula"),
}
COMPARATORS: Phrases = {
    "bh": ("the Benjamini-Hochberg procedure", "bh"),
    "pfilter": ("the p-filter with Simes p-values", "p_filter"),
    "pfilter_fisher": ("the generalised p-filter with Fisher p-values", "p_filter", "multilayer"),
    "stability": (
        "repeating knockoff selection on subsamples and keeping frequent picks",
        "copula",
    ),
    "clr_lasso": ("the cross-validated lasso on centred log ratios", "compositions"),
    "coda_lasso": ("the cross-validated log-contrast lasso", "compositions"),
}
_SCREENING: Phrases = {
    "pair": ("within each draw, treating a feature and its copies alike",),
    "split": ("on one part of the samples, and tested on the rest", "screening"),
    "same_data": ("on the samples that were then tested", "screening"),
}
_SEPARATIONS: Phrases = {
    "maxent": ("maximum entropy", "copies"),
    "mvr": ("minimum-variance reconstructability", "reconstructability"),
    "sdp": ("semidefinite programming", "knockoffs"),
    "equi": ("the equicorrelated rule", "knockoffs"),
}
_TRANSFORMS = {
    "log": "scaled to a common depth and log-transformed",
    "sqrt": "scaled to a common depth and square-root-transformed",
    "depth": "scaled to a common depth",
    "none": "left untransformed",
}
_GUARANTEES = {
    "modified_fdr": "This controls a modified FDR.",
    "asymptotic": "FDR control is asymptotic.",
    "marginal": "The findings are marginal associations, not conditional on the other features.",
    "none": "These settings do not guarantee FDR control.",
}


def _worded(names: list[str], phrases: Phrases, cite: Citations) -> str:
    known = (phrases.get(name, (f"the “{name}” method",)) for name in names)
    return " or ".join(words + cite(*keys) for words, *keys in known)


def _data(view: View, cite: Citations) -> Iterator[str]:
    summary, sources = view.summary, view.summary["sources"]
    some = f"{summary['n_tested']:,} of " if summary["n_tested"] < summary["n_features"] else ""
    text = f"We tested {some}{count(summary['n_features'], 'feature')}"
    text += f" in {count(summary['n_samples'], 'sample')}"
    if len(sources) > 1:
        sizes = (f"{source['name']}, n = {source['n_samples']:,}" for source in sources)
        text += f" from {len(sources)} sources ({'; '.join(sizes)})"
    elif view.selection["strategy"] == "pooled":
        text += ", pooled over sources,"
    kinds = " or ".join(dict.fromkeys(source["outcome_type"] for source in sources))
    text += (
        f" as mediators between {view.exposure} and" if view.exposure else " for association with"
    )
    text += f" {view.outcome}" + f" ({kinds})" * (kinds != "survival")
    covariates = columns(name for source in sources for name in source["covariates"])
    text += f", adjusting for {listed(covariates, 30)}" if covariates else ""
    yield f"{text}, using knockflow {summary['versions']['knockflow']}."
    if any(source["scale"] != "continuous" for source in sources) and view.knockoffs:
        options = view.settings["preprocess"]
        yield (
            f"A source tested the features present in at least {level(options['min_prevalence'])} "
            f"of its samples; values were {_TRANSFORMS[options['transform']]}."
        )
    screening = view.used("screening") or [view.settings["screening"]["method"]]
    screening = [name for name in screening if name in _SCREENING]
    if screening:
        yield f"Features were screened {_worded(screening, _SCREENING, cite)}."


def _knockoffs(view: View, cite: Citations) -> Iterator[str]:
    several = cite("copies") if view.copies > 1 else ""
    fits = (source["sampler_fit"].get("s_method") for source in view.summary["sources"])
    separations = [name for name in dict.fromkeys(fits) if name in _SEPARATIONS]
    built = f", constructed by {_worded(separations, _SEPARATIONS, cite)}" if separations else ""
    yield (
        f"We drew {count(view.copies, 'copy')} of each feature"
        f"{several} as {_worded(view.used('sampler'), SAMPLERS, cite)}{built}, and measured "
        f"importance by {_worded(view.used('statistic'), STATISTICS, cite)}."
    )
    if view.exposure:
        halves = ", on separate halves of the samples" if view.settings["exposure"]["split"] else ""
        yield (
            "Evidence for the path from the exposure and for the path to the outcome was "
            f"multiplied{halves}{cite('mediators', 'model_free_mediators')}."
        )
    sources, needed = len(view.sources), view.summary["min_sources"]
    if sources > 1 and view.selection["strategy"] == "intersection":
        yield f"We selected in each source alone and kept what {needed} lists shared."
    elif sources > 1:
        where = "every source" if needed == sources else f"at least {needed} of {sources} sources"
        keys = ["simultaneous"] + ["derandomised"] * (needed < sources or view.copies > 1)
        combine = view.selection["combine"]
        rule = "" if combine == "auto" else f", combining them by the “{combine}” rule"
        yield f"Scoring each source alone, we tested for an effect in {where}{rule}{cite(*keys)}."
    if view.result.layers:
        jointly = len(view.summary["layers"]) > 1
        yield (
            f"We drew group knockoffs for {listed(view.result.layers)}{cite('groups')}"
            + (f", and all layers were filtered jointly{cite('multilayer')}." if jointly else ".")
        )
    side = [*filter(None, [view.selection["weights"]]), *view.selection["adaptive"]]
    if side:
        yield f"We used {listed(side)} as side information{cite('derandomised')}."


def _filter(view: View, cite: Citations) -> str:
    layers = view.summary["layers"]
    targets = level(view.figures["fdr"])
    if len({layer["fdr"] for layer in layers.values()}) > 1:
        targets = listed(f"{level(layer['fdr'])} ({name})" for name, layer in layers.items())
    target = f"a target false discovery rate (FDR) of {targets}"
    method, aggregate = view.selection["method"], view.selection["aggregate"]
    if not view.knockoffs:
        aim = f" at {target}" if "p_value" in view.table else ""
        return f"Features were selected by {_worded([method], COMPARATORS, cite)}{aim}."
    draws = count(view.draws, "draw")
    if aggregate == "frequency":
        return f"We kept the features that were selected often enough in {draws}."
    if aggregate != "e_values":
        return f"Each source's e-values from {draws} were combined{cite('copula')} at {target}."
    if view.draws == 1 and not view.selection["weights"]:
        name = "knockoff+" if view.selection["offset"] else "knockoff"
        return f"We applied the {name} filter{cite('knockoffs')} at {target}."
    return (
        f"Knockoff e-values were averaged over {draws}{cite('knockoffs', 'derandomised')} and "
        f"thresholded by the e-BH procedure{cite('e_bh')} at {target}."
    )


def _afterwards(view: View, cite: Citations) -> Iterator[str]:
    if view.summary["guarantee"] in _GUARANTEES:
        yield _GUARANTEES[view.summary["guarantee"]]
    if found := view.calibration:
        reruns = found["replicates"] - found["null_replicates"]
        error = "" if found["fdr_se"] is None else f" (standard error {rate(found['fdr_se'])})"
        yield (
            f"In {count(reruns, 'simulation')} that planted known effects in the "
            f"observed features, the realised FDR was {rate(found['fdr'])}{error} and power was "
            f"{percent(found['power'])}."
        )
        if found["verdict"] == "inconclusive":
            yield "Too few of them selected anything for that FDR to be informative."
    if view.result.effects is not None and len(view.result.effects):
        yield "Mediation effects were estimated on the same data, without adjusting for selection."
    if view.result.enrichment is not None and len(view.result.enrichment):
        yield (
            "Over-representation was tested by one-sided hypergeometric tests against all that was "
            f"tested, with Benjamini-Hochberg adjustment in each collection{cite('bh')}."
        )
    if view.result.validation is not None and len(view.result.validation):
        nested = view.settings["validation"]["nested"]
        how = "repeating the selection in" if nested else "with the same selection in"
        yield f"Classifiers were tested on held-out samples, {how} every split."
    yield f"The random seed was {view.settings['seed']}."


def methods(view: View) -> tuple[str, list[str]]:
    """The paragraph, and the references that it cites."""
    cite = Citations()
    sentences = [*_data(view, cite), *(_knockoffs(view, cite) if view.knockoffs else [])]
    sentences += [_filter(view, cite), *_afterwards(view, cite)]
    return " ".join(sentences), cite.entries
