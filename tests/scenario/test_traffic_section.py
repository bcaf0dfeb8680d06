import statistics

import pytest

from emulator.base.units import SECOND, UNIT
from tests.support.scenario_files import SQUARE, names

LINE = "topology: {links: [{a: A, b: B}, {a: B, b: C}], defaults: {capacity: 100}}\n"


@pytest.fixture
def block(folder):
    return lambda keys, network=SQUARE, **more: folder.load(network, f"traffic: {{{keys}}}", **more).traffic[
        0
    ]


@pytest.mark.parametrize(
    ("typed", "written", "mean"),
    [
        ("2min", 120, 120),
        ("{exponential: 300s}", {"exponential": 300}, 300),
        ("{exponential: {mean: 1h}}", {"exponential": 3600}, 3600),
        ("{weibull: {mean: 10, shape: 0.5}}", {"weibull": {"mean": 10, "shape": 0.5}}, 10),
        ("{pareto: {mean: 1d, shape: 2}}", {"pareto": {"mean": 86400, "shape": 2}}, 86400),
    ],
)
def test_holding_times(block, typed, written, mean):
    holding = block(f"holding: {typed}").holding
    assert (holding.model_dump(exclude_none=True), holding.mean) == (written, mean * SECOND)


def test_a_request_that_is_held_forever_has_no_holding_time(block):
    assert block("holding: forever").holding is None


@pytest.mark.parametrize(
    ("typed", "values"),
    [
        ("2k", [2000 * UNIT]),
        ("0", [0]),
        ("{choice: [1, 2, 0.5]}", [1000, 2000, 500]),
        ("{uniform: [1, 3]}", [1000, 3000]),
    ],
)
def test_bandwidths(block, typed, values):
    sizes = block(f"bandwidth: {typed}").bandwidth
    assert (sizes.values, bool(sizes.uniform)) == (values, "uniform" in typed)


@pytest.mark.parametrize(("typed", "rate"), [("0.5", 0.5), ("2/s", 2), ("30/min", 0.5), ("1/10s", 0.1)])
def test_a_rate_is_of_each_pair(block, typed, rate):
    assert block(f"rate: {typed}").rates == pytest.approx([rate] * 12)


def test_pairs_default_to_the_topologys_and_else_to_all(folder):
    own = folder.load("topology: kl\ntraffic: {}")
    assert names(own, own.traffic[0].pairs) == [("1", "13"), ("5", "9"), ("4", "2"), ("5", "15")]
    assert len(folder.load("topology: kl\ntraffic: {pairs: all}").traffic[0].pairs) == 15 * 14


def test_symmetric_traffic_counts_each_two_routers_once(block):
    assert block("symmetric: true", LINE).pairs == ((0, 1), (0, 2), (1, 2))


def test_a_set_of_pairs_joins_each_source_to_each_other_target(block):
    traffic = block("pairs: [{from: [A, B], to: [B, C], weight: 2}, [C, A]], rate: 7", LINE)
    assert dict(zip(traffic.pairs, traffic.rates, strict=True)) == pytest.approx(
        {(0, 1): 8, (0, 2): 8, (1, 2): 8, (2, 0): 4}
    )


def test_more_random_pairs_keep_those_of_fewer(block):
    few, many = (block(f"pairs: {{random: {count}}}", "topology: kl\n").pairs for count in (5, 50))
    assert (len(set(many)), many[:5]) == (50, few)


def test_demands_weigh_the_pairs_and_the_rate_is_their_mean(block):
    demands = "topology.demands=[[A, B, 1], [A, C, 2], [A, C, 1], [B, C, 0]]"
    traffic = block("pairs: demands, rate: 10", LINE, overrides=[demands])
    assert (traffic.pairs, traffic.rates) == (((0, 1), (0, 2)), (5, 15))


def test_rates_are_drawn_for_each_pair_from_the_seed(block):
    def rates(seed, *overrides):
        return block(
            "pairs: all, rate: {uniform: [1, 10]}", "topology: kl\n", seed=seed, overrides=overrides
        ).rates

    assert len(set(rates(1))) == 210
    assert 1 <= min(rates(1)) < max(rates(1)) <= 10
    assert statistics.fmean(rates(1)) == pytest.approx(5.5, abs=3 * 9 / (12 * 210) ** 0.5)
    assert rates(1) == rates(1, "routing.mode=ideal", "routing.algorithm=wsp") != rates(2)


def test_a_load_gives_the_rate_that_fills_that_share_of_all_capacity(block):
    # Half of 4 × 100 is rate × 10 s × 2 units × 2 hops.
    assert block("pairs: [[A, C]], load: 50%, holding: 10s, bandwidth: 2", LINE).rates == pytest.approx([5])


def test_blocks_make_classes_and_phases(folder):
    first, second = folder.load(
        SQUARE, "traffic: [{stop: 1min}, {start: 1min, requests: 1e3, warmup: 10, setup_priority: 2}]"
    ).traffic
    assert (first.start, first.stop, first.requests) == (0, 60 * SECOND, None)
    assert (second.start, second.requests, second.warmup) == (60 * SECOND, 1000, 10)
    assert (first.service.setup_priority, second.service.setup_priority) == (7, 2)


def test_traffic_that_nothing_ends_is_cut_off_with_a_note(folder):
    endless, ended = (folder.load(SQUARE, "traffic: {}\n", until) for until in ("", "until: 1h"))
    assert (endless.traffic[0].requests, ended.traffic[0].requests) == (10_000, None)
    assert ("10,000 requests" in endless.notes[0], ended.notes) == (True, ())


def test_algorithms_protect_the_pairs_that_requests_use(folder):
    scenario = folder.load(
        SQUARE,
        "traffic: {pairs: [[A, D]], rate: 2, holding: 10s, bandwidth: {choice: [1, 2]}}\n",
        "lsps: [{name: x, from: B, to: C, bandwidth: 4}]",
    )
    found = [(pair.src, pair.dst, pair.rate, pair.demand / UNIT) for pair in scenario.pairs]
    assert found == [(0, 3, 2, 30), (1, 2, 0, 4)]


def test_a_trace_is_checked_before_the_run_and_gives_its_pairs(folder):
    trace = folder.write("time,from,to,bandwidth,hold\n0,A,D,2,5\n10,A,D,2,5\n", name="trace.csv")
    scenario = folder.load(SQUARE, "traffic: {trace: trace.csv, warmup: 1}")
    assert (scenario.traffic[0].file, scenario.traffic[0].warmup) == (trace, 1)
    assert [(pair.src, pair.dst, pair.demand) for pair in scenario.pairs] == [(0, 3, 2 * UNIT)]
    trace.write_text(trace.read_text() + "20,A,E,1,1\n")
    error = folder.refusal(SQUARE, "traffic: {trace: trace.csv}")
    assert (error.file, error.line) == (str(trace), 4)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ("rate: 0", "no traffic"),
        ("rate: 1, load: 1, holding: 1", "exclude each other"),
        ("load: 0.5", "needs a holding time"),
        ("load: 0.5, holding: 0", "load"),
        ("holding: {pareto: {mean: 1, shape: 1}}", "no mean"),
        ("holding: {exponentail: 1}", "did you mean 'exponential'"),
        ("bandwidth: [1, 2]", "choice or uniform"),
        ("bandwidth: {uniform: [3, 1]}", "[low, high]"),
        ("bandwidth: {choice: []}", "nothing to choose"),
        ("pairs: demands", "topology.demands"),
        ("pairs: [[A, A]]", "to itself"),
        ("pairs: [A, D]", "[[A, B], [C, D]]"),
        ("pairs: {random: 13}", "cannot be drawn from 12"),
        ("requests: 1.5", "whole number"),
        ("start: 5, stop: 5", "not after the start"),
        ("trace: x.csv, rate: 1", "no meaning beside trace"),
    ],
)
def test_traffic_that_cannot_be_is_refused(folder, keys, words):
    error = folder.refusal(SQUARE, f"traffic: {{{keys}}}")
    assert (error.line, words in str(error)) == (8, True)
