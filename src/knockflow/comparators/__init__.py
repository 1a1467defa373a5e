"""Methods to compare knockoffs with, by name. Each is ``run(prepared, analysis)``."""

COMPARATORS = {
    "bh": "knockflow.comparators.pfilter:benjamini_hochberg",
    "pfilter": "knockflow.comparators.pfilter:simes",
    "pfilter_fisher": "knockflow.comparators.pfilter:fisher",
    "stability": "knockflow.comparators.stability:run",
    "clr_lasso": "knockflow.comparators.compositional:clr_lasso",
    "coda_lasso": "knockflow.comparators.compositional:coda_lasso",
}
