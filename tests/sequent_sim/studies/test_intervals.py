import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sequent_sim.studies.assumed import holding_range, ranges_table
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
        (
            TimeRatio(0.004, 0.003, 0.005),
            Verdict.FASTER,
            "0.0040 times the time (95% interval: 0.0030 to 0.0050 times)",
        ),
        (
            TimeRatio(0.4, 0.00092, 179),
            Verdict.UNCHANGED,
            "60% less time (95% interval: 0.00092 to 179 times, which includes no change)",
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
    found = holding_range("it is so", "fork", 10, lambda multiple: 0.3 < multiple < 7)
    assert 3 < found.low < 3.2
    assert 66 < found.high < 70
    always = holding_range("it is always so", "fork", 0.5, lambda multiple: True)
    assert [row[3] for row in ranges_table([found, always]).rows] == ["3.13* to 68.7*", "0 to 50"]
