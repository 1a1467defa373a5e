"""Everything that can be refused or promised before anything is fitted."""

from dataclasses import dataclass

from knockflow.config.analysis import Analysis
from knockflow.config.selection import Selection
from knockflow.guarantee import Guarantee, promise
from knockflow.pipeline.join import Joined, join
from knockflow.pipeline.plan import Plan, resolve
from knockflow.pipeline.priors import priors
from knockflow.prepared import Prepared
from knockflow.study import FEATURE_LAYER


@dataclass(frozen=True)
class Outlook:
    joined: Joined
    plans: list[Plan]
    """Per source; empty for a comparator."""
    guarantee: Guarantee
    caveats: list[str]


def preflight(prepared: Prepared, analysis: Analysis) -> Outlook:
    catalogue = prepared.catalogue
    plans = []
    if analysis.selection.method == "knockoff":
        plans = [resolve(source, analysis, catalogue.n_sources) for source in prepared.sources]
    if analysis.export:  # How many sources a feature needs is the coordinator's choice.
        analysis = analysis.model_copy(
            update={"selection": Selection(groups_only=analysis.selection.groups_only)}
        )
    guarantee, caveats = promise(
        analysis,
        plans,
        catalogue.ledger,
        sources=len(prepared.sources),
        draws=analysis.knockoffs.draws,
    )
    joined = join(catalogue, prepared.profiles, analysis)
    priors(catalogue, joined, FEATURE_LAYER, analysis.selection)
    return Outlook(joined, plans, guarantee, caveats)
