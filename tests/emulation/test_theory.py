"""Results that queueing theory or an independent implementation gives."""

import statistics

import pytest
from msgspec.structs import astuple
from scipy import stats

from emulator import load_scenario, run
from emulator.emulation.inputs.arrivals import arrivals
from tests.support.scenarios import links, scenario


def blocking(capacity, erlangs_by_size):
    """The Kaufman-Roberts recursion. With one size it is Erlang's B formula."""
    weights = [1.0]
    for busy in range(1, capacity + 1):
        terms = (load * size * weights[busy - size] for size, load in erlangs_by_size.items() if size <= busy)
        weights.append(sum(terms) / busy)
    return {size: sum(weights[capacity - size + 1 :]) / sum(weights) for size in erlangs_by_size}


def interval(samples, confidence=0.99):
    return stats.t.interval(confidence, len(samples) - 1, statistics.mean(samples), stats.sem(samples))


def one_link(mode, sizes, holding, seeds):
    traffic = {"pairs": [["A", "B"]], "rate": 8, "holding": holding, "bandwidth": {"choice": sizes}}
    traffic |= {"requests": 2500, "warmup": 100}
    document = scenario(links("A-B:0"), traffic=traffic, routing={"mode": mode})
    return [run(load_scenario(document, seed=seed)) for seed in seeds]


def test_the_recursion_gives_a_tabulated_value_of_erlang_b():
    assert blocking(10, {1: 5})[1] == pytest.approx(0.0184, abs=5e-5)


@pytest.mark.parametrize(
    "mode, holding",
    [
        ("ideal", {"exponential": 1}),
        ("ideal", 1),
        ("ideal", {"weibull": {"mean": 1, "shape": 0.7}}),
        ("ideal", {"pareto": {"mean": 1, "shape": 3}}),
        ("distributed", {"exponential": 1}),
        ("centralized", {"exponential": 1}),
    ],
)
def test_one_link_follows_erlang_b_whatever_the_holding_times(mode, holding):
    runs, expected = one_link(mode, [1], holding, range(8)), blocking(10, {1: 8})[1]
    low, high = interval([summary["requests"]["rejection_ratio"] for summary in runs])
    assert low < expected < high < low + 0.05
    low, high = interval([summary["throughput"] for summary in runs])
    assert low < 8 * (1 - expected) < high


def test_one_link_with_mixed_sizes_follows_kaufman_roberts():
    runs, lost = (
        one_link("ideal", [1, 2, 3], {"exponential": 1}, range(24)),
        blocking(10, dict.fromkeys([1, 2, 3], 8 / 3)),
    )
    low, high = interval([summary["requests"]["rejection_ratio"] for summary in runs])
    assert low < statistics.mean(lost.values()) < high < low + 0.04
    low, high = interval([summary["requests"]["bandwidth_rejection_ratio"] for summary in runs])
    assert low < sum(size * share for size, share in lost.items()) / 6 < high


@pytest.mark.parametrize(
    "holding, law",
    [
        ({"exponential": 2}, stats.expon(scale=2)),
        ({"weibull": {"mean": 2, "shape": 0.5}}, stats.weibull_min(0.5, scale=1)),
        ({"pareto": {"mean": 2, "shape": 2}}, stats.pareto(2, scale=1)),
    ],
)
def test_random_requests_follow_their_distributions(holding, law):
    traffic = {"pairs": [["A", "B", 3], ["B", "A", 1]], "rate": 5, "holding": holding, "requests": 5000}
    drawn = list(
        arrivals(load_scenario(scenario("A-B", traffic=traffic | {"bandwidth": {"uniform": [1, 3]}})))
    )
    times, _, sources, _, sizes, holds, *_ = zip(*map(astuple, drawn), strict=True)
    gaps = [(later - time) / 1e9 for time, later in zip((0, *times), times, strict=False)]
    assert stats.kstest(gaps, stats.expon(scale=0.1).cdf).pvalue > 0.001
    assert stats.kstest([hold / 1e9 for hold in holds], law.cdf).pvalue > 0.001
    assert stats.kstest([size / 1000 for size in sizes], stats.uniform(1, 2).cdf).pvalue > 0.001
    assert stats.binomtest(sources.count(0), 5000, 0.75).pvalue > 0.001


def test_no_setting_of_the_control_plane_changes_a_request():
    changes = [
        "routing.mode=ideal",
        "routing.algorithm=s-mira",
        "faults={random: links, mtbf: 1h, mttr: 1min}",
    ]
    assert list(arrivals(load_scenario("stale-state"))) == list(
        arrivals(load_scenario("stale-state", changes))
    )
