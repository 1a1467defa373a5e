"""The opening of the report: what was selected, what is promised, what calibration found."""

from itertools import accumulate
from typing import Any

from knockflow.report.tables import SHORTEST_PAGE
from knockflow.report.text import count, level, listed, number, percent, plural, rate, short
from knockflow.report.view import View

GUARANTEES = {
    "fdr": "FDR controlled",
    "modified_fdr": "Modified FDR controlled",
    "asymptotic": "FDR controlled asymptotically",
    "marginal": "Marginal associations only",
    "none": "No guarantee",
}
VERDICTS = {
    "on_target": "On target",
    "borderline": "Above target, perhaps by chance",
    "above_target": "Above target",
    "inconclusive": "Inconclusive",
}


def headline(view: View) -> str:
    amount = len(view.selected)
    noun = "mediator" if view.exposure and not view.groups_only else view.noun
    return f"{count(amount, noun) if amount else f'No {noun}'} selected"


def _where(view: View) -> str:
    sources, needed = len(view.sources), view.summary["min_sources"]
    if sources == 1:
        return " in the pooled sources" if view.selection["strategy"] == "pooled" else ""
    if needed < sources:
        return f" in at least {needed} of the {sources} sources"
    return " in both sources" if sources == 2 else f" in all {sources} sources"


def _contrast(view: View) -> str:
    """The labels of a binary outcome, where they say more than its name."""
    kinds = {(s["outcome_type"], *s["classes"]) for s in view.summary["sources"]}
    (kind, *labels), *others = kinds
    if others or kind != "binary" or labels[-1].casefold() in ("1", "true", "yes"):
        return ""
    return f" ({labels[1]} against {labels[0]})"


def question(view: View) -> str:
    what = f"groups of layer “{view.layer}”" if view.groups_only else "features"
    claim = "are associated with" if view.summary["guarantee"] == "marginal" else "matter for"
    if view.exposure:
        claim = f"lie on the path from {view.exposure} to"
    return f"Which {what} {claim} {view.outcome}{_contrast(view)}{_where(view)}?"


def alarm(view: View) -> str:
    if view.summary["guarantee"] == "marginal":
        return f"Many selected {plural(view.noun)} may only be correlated with those that matter"
    return "Too many false discoveries: do not rely on this list"


def first_names(view: View) -> list[str]:
    """As many of the selected as fill about three lines."""
    names = [short(name, 60) for name in view.selected[:30]]
    ends = accumulate(len(name) + 4 for name in names)
    return [name for name, end in zip(names, ends, strict=True) if end <= 360]


def selection(view: View) -> str:
    tested = view.figures["n_tested"]
    text = (
        f"{view.figures['n_selected'] or 'None'} of {count(tested, f'tested {view.noun}')}, "
        f"from {count(view.summary['n_samples'], 'sample')}."
    )
    twins = len(view.selected) - view.figures["n_selected"]
    if twins:
        text += f" The list also names {count(twins, 'exact duplicate')} of these."
    for name, layer in view.summary["layers"].items():
        if name != view.layer:
            groups = count(layer["n_tested"], "group")
            text += f" Layer “{name}”: {layer['n_selected']:,} of {groups}."
    return text


def promise(view: View) -> str:
    guarantee, target = view.summary["guarantee"], level(view.figures["fdr"])
    bound = f"The false discovery rate: on average, at most {target} of such a list is false."
    softening = 1 / (view.figures["fdr"] * (view.copies if guarantee == "modified_fdr" else 1))
    if view.exposure:
        meaning = f"A true mediator is associated with {view.exposure}, and with {view.outcome}"
        meaning += f" given {view.exposure}. That alone does not prove cause."
    else:
        meaning = f"A true {view.noun} adds information on {view.outcome} beyond all the others."
    return {
        "fdr": f"{bound} {meaning}",
        "modified_fdr": (
            f"The {target} target bounds a softened rate, which adds "
            f"{softening:.3g} to the list's length. A short list can hold a larger "
            f"share of false discoveries. {meaning}"
        ),
        "asymptotic": f"{bound} The proof is for large studies only. {meaning}",
        "marginal": (
            f"The {target} target is for association alone: a selected {view.noun} may only be "
            "correlated with one that matters."
        ),
        "none": (
            "Nothing bounds the share of false discoveries in this list. Read it as exploratory; "
            "the caveats say why."
        ),
    }[guarantee]


def e_values(view: View) -> str:
    """How large an e-value must be, where the e-BH procedure made the list."""
    settings, figures = view.selection, view.figures
    averaged = settings["aggregate"] == "e_values" and settings["strategy"] != "intersection"
    if not averaged or (view.draws == 1 and not settings["weights"]):
        return "The larger, the stronger."
    length = figures["n_selected"] or figures["min_discoveries"]
    return (
        f"In a list of {length}, every {view.noun} needs at least "
        f"{number(figures['n_tested'] / (figures['fdr'] * length))}; in a longer one, less."
    )


def unranked(view: View) -> str:
    """A warning, where the first page reaches rows that no draw favoured."""
    winners = int((view.tested.filter(regex="^wins_") > 0).any(axis=1).sum())
    if winners >= min(SHORTEST_PAGE, len(view.tested)):
        return ""
    if not winners:
        return f"No {view.noun} ever beat its copies, so the order means nothing."
    return f"Only {count(winners, view.noun)} ever beat a set of copies; the rest have no evidence."


def _error(figures: dict[str, Any]) -> str:
    error = figures["fdr_se"]
    return "" if error is None else f" (standard error {rate(error)})"


def calibration(view: View) -> str:
    found = view.calibration
    if not found:
        if view.coordinated:
            return "A coordinator has no samples to plant effects in. Each site can run its own."
        if view.settings["calibration"]["replicates"]:
            return "No replicate could run; the caveats say why."
        return "The promise was not checked on these data. Set `calibration.replicates: 20`."
    name, worst = next(
        (name, layer)
        for name, layer in found["layers"].items()
        if layer["verdict"] == found["verdict"]
    )
    where = "" if name == view.layer else f" in layer “{name}”"
    reruns = found["replicates"] - found["null_replicates"]
    runs = f"{count(reruns, 'rerun')} with known effects planted in these features"
    if found["verdict"] == "inconclusive":
        if found["replicates"] == 1:
            return "One replicate cannot measure an error rate. Raise `calibration.replicates`."
        return (
            f"Too few reruns with planted effects gave a list for the error rate{where} to be "
            f"checked; {percent(worst['power'])} of the effects were found. Raise "
            "`calibration.effect_scale` to check it with larger ones."
        )
    text = (
        f"In {runs}, {rate(worst['fdr'])} of discoveries{where} were false{_error(worst)}, and "
        f"{percent(worst['power'])} of the effects were found."
    )
    if view.summary["guarantee"] == "marginal":
        text += " Being only correlated counts as false here."
    if worst["null_false_lists"]:
        text += (
            f" With no effect planted, {worst['null_false_lists']} of {worst['null_replicates']} "
            "reruns still gave a list."
        )
    if found["verdict"] == "borderline":
        text += " More replicates would tell whether the excess is real."
    return text


def planting(view: View) -> str:
    """What each replicate of the calibration planted, and what its count means."""
    found = view.calibration
    assert found is not None
    reruns = found["replicates"] - found["null_replicates"]
    text = (
        f"Each of {count(reruns, 'replicate')} kept the real features and covariates, "
        f"made a synthetic outcome from {count(found['signals'], 'feature')} chosen at random, and "
        "reran these settings."
    )
    kinds = ["in only some sources"] * (len(view.sources) > 1)
    kinds += ["on only one of the two paths"] * bool(view.exposure)
    if found["decoys"]:
        text += f" {count(found['decoys'], 'decoy')} had a strong effect {' or '.join(kinds)}."
    if found["null_replicates"]:
        text += (
            f" As a negative control, {found['null_replicates']} more had no true effect, and "
            f"{found['null_false_lists'] or 'none'} gave a false list."
        )
    if view.summary["guarantee"] == "marginal":
        text += (
            f" Here a {view.noun} that is only correlated with a planted one counts as false, "
            "although a marginal guarantee allows it: the rate shows how far the list is from one "
            f"of {plural(view.noun)} that matter in their own right."
        )
    if found["mean_planted"] < found["min_discoveries"]:
        text += (
            f" Fewer effects were planted than the shortest possible list "
            f"({found['min_discoveries']}), so power is low by construction; see "
            "`calibration.signals`."
        )
    return text


def effect_size(found: dict[str, Any], strength: str) -> str:
    """A planted effect in words: ``odds ratio 2``."""
    return listed(
        f"{effect[strength]:.2g} residual SD"
        if kind == "continuous"
        else f"{effect['unit']} {effect[strength]:.3g}"
        for kind, effect in found["effects"].items()
    )


def caveats(view: View) -> list[str]:
    """Without the one about calibration, which has its place at the very top."""
    alarms = tuple((view.calibration or {}).get("warnings", []))
    return [caveat for caveat in view.summary["caveats"] if not caveat.startswith(alarms)]
