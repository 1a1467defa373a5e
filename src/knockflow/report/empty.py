"""Why nothing was selected, and what would help."""

import math

from knockflow.report.answer import effect_size
from knockflow.report.text import count, level, listed, percent, plural
from knockflow.report.view import View


def _often(view: View) -> int:
    """Hypotheses that at least half of the single draws would have picked."""
    return int((view.tested["frequency"] >= 0.5).sum())


def _floor(view: View) -> str:
    shortest, nouns = view.figures["min_discoveries"], plural(view.noun)
    if shortest <= 1:
        return f"The smallest reportable list has 1 {view.noun}, but none had enough evidence."
    text = (
        f"The smallest reportable list has {shortest} {nouns}: at a target of "
        f"{level(view.figures['fdr'])} with {count(view.copies, 'copy')} of each, the filter "
        "reports that many or none."
    )
    if shortest > view.figures["n_tested"]:
        return f"{text} Only {view.figures['n_tested']} could be tested, so no list was possible."
    return f"{text} Fewer true {nouns} than that are usually missed, however strong they are."


def _power(view: View) -> str:
    found = view.calibration
    if not found:
        return "Power was not measured, so it is unknown how large an effect could have been found."
    powers = [
        f"{percent(power)} of {strength} effects ({effect_size(found, strength)})"
        for strength, power in found["power_by_effect"].items()
        if power is not None
    ]
    text = f"With {found['signals']} effects planted, these settings found {listed(powers)}."
    if (found["power_by_effect"]["strong"] or 0) < 0.5:
        return f"{text} This study would probably miss even strong effects."
    return f"{text} So there are probably not many strong effects; a few may have been missed."


def reasons(view: View) -> list[str]:
    found = [_floor(view), _power(view)]
    if view.knockoffs and view.draws > 1 and _often(view):
        found.append(
            f"Half or more of the single draws picked {count(_often(view), view.noun)}, but the "
            "draws did not agree enough for a joint list."
        )
    for name, layer in view.summary["layers"].items():
        if name != view.layer and layer["min_discoveries"] > 1:
            found.append(
                f"Layers are selected together, and layer “{name}” needs at least "
                f"{layer['min_discoveries']} of its {count(layer['n_tested'], 'group')}."
            )
    return found


def remedies(view: View) -> list[str]:
    """Settings that would help, for the shape of this study."""
    found, fdr, shortest = [], view.figures["fdr"], view.figures["min_discoveries"]
    if view.knockoffs and shortest > 2 and "fixed" not in view.used("sampler"):
        copies = math.ceil(round(1 / (fdr * max(2, shortest // 2)), 9))
        if copies > view.copies:
            found.append(
                f"`knockoffs.copies: {copies}` lets a list be as short as "
                f"{math.ceil(round(1 / (fdr * copies), 9))}, at some cost in time and power."
            )
    if fdr < 0.2:
        found.append(
            "`selection.fdr: 0.2` accepts more false discoveries, and needs less evidence."
        )
    sources, needed = len(view.sources), view.summary["min_sources"]
    if needed > 1:
        if sources > 2:
            found.append(
                f"`selection.min_sources: {needed - 1}` asks for an effect in {needed - 1} of the "
                f"{sources} sources."
            )
        found.append(
            "`selection.strategy: pooled` uses all samples at once, but no longer shows that an "
            "effect replicates."
        )
    alike = [one["similarity"] for one in view.result.diagnostics.values()]
    if not view.groups_only and any(one["n_too_alike"] or one["median"] > 0.8 for one in alike):
        found.append(
            "Some features are so correlated that their copies are nearly the same. Test clusters "
            "instead: a layer with `correlation: 0.7`, and `selection.groups_only: true`."
        )
    elif len(view.summary["layers"]) > 1:
        found.append("Fewer `layers` leave fewer conditions for a list to meet.")
    if "split" in view.used("screening"):
        found.append("`screening.method: pair` tests on all samples instead of a part.")
    found.append("More samples, or fewer features chosen without looking at the outcome.")
    return found
