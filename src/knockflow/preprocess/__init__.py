"""From what readers produce to prepared sources. No filter here looks at the outcome's values."""

KINDS = {
    "counts": "knockflow.preprocess.counts:prepare",
    "single_cell": "knockflow.preprocess.single_cell:prepare",
    "genotypes": "knockflow.preprocess.genotypes:prepare",
    "imaging": "knockflow.preprocess.imaging:prepare",
}
