"""An UpSet plot (Lex et al., 2014) of what several analyses selected."""

from collections import defaultdict

import numpy as np
from matplotlib.ticker import MaxNLocator

from knockflow.report.figures import canvas
from knockflow.report.figures.canvas import BLUE, INK, Chart
from knockflow.report.text import short

_COLUMNS = 15


def intersections(selected: dict[str, list[str]]) -> dict[tuple[str, ...], list[str]]:
    """Names by exactly the analyses that selected them, the largest intersection first."""
    chosen_by = defaultdict(list)
    for analysis, names in selected.items():
        for name in names:
            chosen_by[name].append(analysis)
    found = defaultdict(list)
    for name, analyses in chosen_by.items():
        found[tuple(analyses)].append(name)
    return dict(sorted(found.items(), key=lambda item: (-len(item[1]), -len(item[0]))))


def upset(selected: dict[str, list[str]]) -> list[Chart]:
    every = intersections(selected)
    shown = dict(list(every.items())[:_COLUMNS])
    if not shown:
        return []
    names, height = list(selected), 0.24 * len(selected)
    drawing = canvas.figure(2 + height)
    sizes, dots = drawing.subplots(2, sharex=True, height_ratios=[1.7, height])
    bars = sizes.bar(range(len(shown)), [len(found) for found in shown.values()], 0.6, color=BLUE)
    sizes.bar_label(bars, padding=2)
    sizes.set(ylabel="Selected", xticks=[], xlim=(-0.6, max(len(shown), 4) - 0.4))
    sizes.margins(y=0.15)
    sizes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    grid = np.meshgrid(range(len(shown)), range(len(names)))
    dots.plot(grid[0].ravel(), grid[1].ravel(), "o", ms=8, color="#e1e5ea")
    for column, analyses in enumerate(shown):
        places = [names.index(name) for name in analyses]
        dots.plot([column] * len(places), places, "o-", ms=8, color=INK)
    labels = [f"{short(name, 26)} ({len(selected[name]):,})" for name in names]
    dots.set_yticks(range(len(names)), labels)
    dots.set_ylim(len(names) - 0.5, -0.5)
    dots.tick_params(length=0)
    dots.spines[:].set_visible(False)
    caption = "Each bar counts what the analyses with dark dots selected, and no other did."
    if len(every) > len(shown):
        caption += f" The {len(shown)} largest of {len(every)} combinations are shown."
    return [canvas.chart(sizes, "overlap", "Overlap of the selections", caption)]
