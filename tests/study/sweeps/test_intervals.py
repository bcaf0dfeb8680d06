import numpy as np
import pytest
from scipy import stats

from emulator.study.sweeps.intervals import compare, estimate
from emulator.study.sweeps.wording import word


def test_the_interval_is_students():
    values = [3.0, 1.0, 4.0, 1.0, 5.0]
    low, high = stats.ttest_1samp(values, 0).confidence_interval()
    assert estimate(values) == pytest.approx({"mean": 2.8, "ci95": (high - low) / 2})


def test_a_difference_is_that_of_the_paired_t_test():
    values, bases = [10.0, 22.0, 29.0, 43.0], [9.0, 20.0, 28.5, 40.0]
    found = compare(list(zip(values, bases, strict=True)))
    interval = stats.ttest_rel(values, bases).confidence_interval()
    assert (found["mean"] - found["ci95"], found["mean"] + found["ci95"]) == pytest.approx(tuple(interval))


def test_the_relative_interval_holds_the_true_ratio_19_times_in_20():
    chance, hits = np.random.default_rng(1), 0
    for _ in range(1000):
        bases = chance.normal(10, 1, 8)
        found = compare(list(zip(bases - 3 + chance.normal(0, 0.3, 8), bases, strict=True)))["relative"]
        hits += abs(found["mean"] + 0.3) <= found["ci95"]
    assert 930 <= hits <= 970


def test_too_few_values_give_no_interval_and_a_zero_baseline_no_ratio():
    assert estimate([]) == {"mean": None, "ci95": None}
    assert estimate([2]) == {"mean": 2, "ci95": None}
    assert estimate([0.1] * 3) == {"mean": 0.1, "ci95": 0}
    assert compare([(1, 0), (2, 0)])["relative"] == {"mean": None, "ci95": None}


@pytest.mark.parametrize(
    ("mean", "ci95", "unit", "text"),
    [
        (0.12345, 0.0141, "share", "12.3 ± 1.4%"),
        (0.00721, 0.00025, "time", "7.21 ± 0.25 ms"),
        (2.5e9, 1.2e8, "bandwidth", "2.50 ± 0.12G"),
        (80963.5, 10641.4, "number", "80,964 ± 10,641"),
        (0.0024598758, 1.6e-9, "share", "0.246%"),
        (0.0024598758, 2.3e-7, "share", "0.24599 ± 0.00002%"),
        (10799.5, 0.77, "number", "10,799.50 ± 0.77"),
        (10799.5, 1e-4, "number", "10,800"),
        (2.5e-11, 1.2e-11, "share", "2.5e-09 ± 1.2e-09%"),
        (0, 0.0012, "share", "0.00 ± 0.12%"),
        (5000, 0, "number", "5,000"),
        (0, None, "time", "0 s"),
        (None, None, "share", "-"),
    ],
)
def test_an_estimate_shows_the_digits_that_its_interval_supports(mean, ci95, unit, text):
    assert word({"mean": mean, "ci95": ci95}, unit) == text
