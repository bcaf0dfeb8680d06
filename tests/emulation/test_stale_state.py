"""`kl` at 125 erlangs a pair under `wsp` with periodic flooding, against a separate implementation."""

import statistics
from functools import cache

import pytest

from emulator import load_scenario, run
from tests.support.at_length import only_at_length

HOLDING = 250


@cache
def percent_rejected(*overrides):
    """Of one long run. Two such runs differ by about a tenth of the smaller figures."""
    traffic = {"rate": 125 / HOLDING, "holding": {"exponential": HOLDING}, "bandwidth": {"choice": [1, 2, 3]}}
    document = {
        "topology": {"builtin": "kl", "scale": 0.1, "force": {"delay": 0}},
        "traffic": traffic | {"requests": 15_000, "warmup": 2000},
        "routing": {"algorithm": "wsp"},
        "flooding": {"trigger": "none", "min_interval": 0},
        "signaling": {"refresh": "off"},
    }
    runs = [run(load_scenario(document, overrides, seed=seed)) for seed in (1, 2)]
    return 100 * statistics.mean(summary["requests"]["rejection_ratio"] for summary in runs)


@pytest.mark.parametrize(
    "period, retries, reference",
    [
        (0.1, 0, 22.7),
        pytest.param(1, 2, 7.5, marks=only_at_length),
        pytest.param(0.01, 0, 11.8, marks=only_at_length),
        pytest.param(1, 0, 31.7, marks=only_at_length),
        pytest.param(0.01, 2, 2.5, marks=only_at_length),
        pytest.param(0.1, 2, 3.1, marks=only_at_length),
    ],
)
def test_rejection_grows_with_the_flooding_period_as_in_the_reference(period, retries, reference):
    measured = percent_rejected(f"flooding.period={period * HOLDING}", f"signaling.retries={retries}")
    assert measured == pytest.approx(reference, rel=0.1, abs=0.6)


@only_at_length
def test_feedback_with_two_retries_comes_within_15_percent_of_ideal():
    ideal = percent_rejected("routing.mode=ideal")
    assert ideal == pytest.approx(2.6, abs=0.6)
    assert percent_rejected(f"flooding.period={HOLDING}", "signaling.feedback=true") <= 1.15 * ideal
