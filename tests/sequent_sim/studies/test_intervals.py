import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sequent_sim.studies.assumed_ranges import holding_range
from sequent_sim.studies.intervals import TimeRatio, Verdict, paired_ratio


def test_with_equal_baselines_it_is_students_interval():
    ratios = [1.05, 1.10, 1.15, 1.08, 1.12]
    expected = stats.ttest_1samp(ratios, 1).confidence_interval()
    found = paired_ratio([100 * ratio for ratio in ratios], [100.0 for _ in ratios])
    assert found == approx((1.10, expected.low, expected.high), abs=0.002)


def test_problems_of_very_different_lengths_widen_nothing():
    base = np.array([1.0, 30.0, 900.0])
    assert paired_ratio(1.2 * base, base) == approx((1.2, 1.2, 1.2))


@pytest.mark.parametrize("problems", [3, 6])
def test_it_covers_the_true_ratio_about_19_times_in_20(problems):
    random = np.random.default_rng(0)
    covered = []
    for _ in range(2000):
        base = random.lognormal(5, 0.4, problems)
        found = paired_ratio(base * random.normal(1.1, 0.05, problems), base)
        covered.append(found.low <= 1.1 <= found.high)
    assert 0.93 < np.mean(covered) < 0.97


@pytest.mark.parametrize(
    ("ratio", "verdict", "words"),
    [
        (TimeRatio(1.1, 1.05, 1.15), Verdict.SLOWER, "10% more time (95% interval: 5.0% to 15% more)"),
        (TimeRatio(0.5, 0.4, 0.6), Verdict.FASTER, "50% less time (95% interval: 40% to 60% less)"),
        (TimeRatio(0.004, 0.003, 0.005), Verdict.FASTER, "0.004 times the time (95% interval: 0.003 to 0.005 times)"),
        (
            TimeRatio(0.4, 0.00092, 179),
            Verdict.UNCHANGED,
            "60% less time (95% interval: 0.00092 to 179.0 times, which includes no change)",
        ),
        (TimeRatio(3, 2.5, 3.6), Verdict.SLOWER, "3.0 times the time (95% interval: 2.5 to 3.6 times)"),
        (
            TimeRatio(1.1, 0.98, 1.23),
            Verdict.UNCHANGED,
            "10% more time (95% interval: 2.0% less to 23% more, which includes no change)",
        ),
        (paired_ratio([11.0], [10.0]), Verdict.SLOWER, "10% more time"),
        (paired_ratio([1.0, 2.0], [1.0, 2.0]), Verdict.UNCHANGED, "the same time"),
    ],
)
def test_a_ratio_in_words(ratio, verdict, words):
    assert (ratio.verdict, ratio.in_words()) == (verdict, words)


def test_a_range_ends_just_inside_where_its_conclusion_does():
    found = holding_range(lambda multiple: 0.3 < multiple < 7)
    assert 0.3 < found.low < 0.32
    assert 6.8 < found.high < 7
    assert found.in_words(assumed=10) == "from 3.13 to 68.7, but not outside that"
    assert holding_range(lambda multiple: True).in_words(0.5) == "from 0 to 50, which is all that was tried"
