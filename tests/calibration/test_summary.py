import numpy as np
import pytest
from scipy.stats import sem, ttest_1samp

from knockflow.calibration.design import choose
from knockflow.calibration.summary import summarise, verdict
from knockflow.calibration.truth import Counted, Tally


def test_above_target_is_a_one_sided_t_test():
    rng, seen = np.random.default_rng(0), set()
    for _ in range(100):
        shares = rng.beta(1, 4, rng.integers(2, 20))
        sure = ttest_1samp(shares, 0.1, alternative="greater").pvalue < 0.025
        wanted = "above_target" if sure else "borderline" if shares.mean() > 0.1 else "on_target"
        assert verdict(shares, np.ones(len(shares)), 0.1) == wanted
        seen.add(wanted)
    assert len(seen) == 3


def test_empty_lists_or_a_single_replicate_prove_nothing():
    assert verdict(np.zeros(20), np.eye(20)[0], 0.1) == "inconclusive"
    assert verdict(np.zeros(1), np.ones(1), 0.1) == "inconclusive"


@pytest.fixture
def summarised(study):
    def run(lists, failures=0, **settings):
        analysis, prepared = study(**settings)
        design = choose(prepared, analysis, 0, np.random.default_rng(0))
        tallies = [Tally(*one, np.array([2, 2, 2]), np.array([0, 1, 2]), 2) for one in lists]
        counted = [Counted(i, design, {"feature": one}) for i, one in enumerate(tallies)]
        return summarise(
            counted + [Counted(99, design, failure="No events.")] * failures, prepared, analysis
        )

    return run


def test_figures_are_means_over_the_replicates_that_ran(summarised):
    addition = summarised([(4, 1), (0, 0), (5, 1)], failures=1)
    found = addition.summary["calibration"]
    assert (found["fdr"], found["fdr_se"]) == pytest.approx((0.15, sem([0.25, 0, 0.2])))
    assert found["power_by_effect"] == {"weak": 0, "medium": 0.5, "strong": 1}
    assert (found["power"], found["replicates"], found["empty_lists"]) == (0.5, 3, 1)
    assert addition.tables["calibration"]["found_strong"].tolist() == [2, 2, 2]
    assert addition.caveats == [
        "1 of 4 calibration replicates could not run and are not counted. "
        "The first said: No events."
    ]


def test_no_figures_when_every_replicate_failed(summarised):
    addition = summarised([], failures=2)
    assert addition.summary == {"calibration": None}
    assert addition.caveats[0].startswith("2 of 2")


@pytest.mark.parametrize(
    ("settings", "advice"),
    [
        ({}, "knockoffs.sampler: empirical"),
        ({"statistic": {"name": "wilcoxon"}}, "only correlated with a planted one"),
        ({"selection": {"offset": 0}}, "selection.offset: 1"),
        ({"selection": {"method": "bh"}}, "selection.method: knockoff"),
        ({"screening": {"method": "split"}}, "screening.keep"),
    ],
)
def test_too_many_false_discoveries_come_with_what_to_change(summarised, settings, advice):
    (caveat,) = summarised([(10, 6), (10, 7), (10, 6)], **settings).caveats
    assert caveat.startswith("Calibration found a false discovery rate of 0.63")
    assert advice in caveat
