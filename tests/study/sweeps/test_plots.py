"""Plots that can go into a paper as they are."""

from pathlib import Path
from xml.etree import ElementTree

import pytest

from emulator.scenario import ScenarioSource
from emulator.study.sweeps.plan import Flags, Plan
from emulator.study.sweeps.plots import plot_metric
from tests.support.sweeps import ONE_LINK, REJECTION, sweep

VARY = ["routing.algorithm=cspf,{name: wsp, slack: 1}", "traffic.rate=1,2,3"]


def plotted(differences=False):
    """Both curves have the same means and the same wide intervals."""
    Path("s.yaml").write_text(ONE_LINK)
    plan = Plan(ScenarioSource("s.yaml"), Flags(vary=VARY))
    means = {1: 0.01, 2: 0.5, 3: 0.99}
    estimates = [{REJECTION: {"mean": means[p.params["traffic.rate"]], "ci95": 0.2}} for p in plan.points]
    results = [
        {"params": p.params, "metrics": e, "differences": e}
        for p, e in zip(plan.points, estimates, strict=True)
    ]
    return plot_metric(results, plan.axes, plan.style, REJECTION, differences, [])


def test_error_bars_of_equal_values_stand_side_by_side():
    first, second = (bars.get_transform().transform((2, 50)) for bars in plotted().axes[0].collections)
    assert second[0] - first[0] > 4 and second[1] == first[1]


def test_a_shares_axis_stays_within_0_and_100_percent():
    assert plotted().axes[0].get_ylim() == (0, 100)


def test_labels_are_words_and_differences_are_in_points():
    figure = plotted(differences=True)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["cspf", "wsp (slack 1)"]
    assert (
        " ".join(figure.axes[0].get_ylabel().split()) == "rejection ratio minus baseline (percentage points)"
    )


def test_labels_and_size_can_be_set_in_the_scenario_and_by_flags():
    scenario = ONE_LINK + "sweep: {labels: {cspf: Min-hop, traffic.rate: Rate}, size: 9x9cm, trials: 1}"
    options = "--label", "traffic.rate=Load = λh", "--label", "throughput=Carried", "--size", "3x2in"
    done = sweep(
        *(f"--vary={v}" for v in VARY), "--metric", "throughput", *options, scenario=scenario, plots="svg"
    )
    assert done.exit_code == 0, done.output
    svg = ElementTree.parse("results/s/throughput.svg").getroot()
    assert {"Min-hop", "Load = λh", "Carried"} <= set(svg.itertext())
    assert (svg.get("width"), svg.get("height")) == ("216pt", "144pt")


@pytest.mark.parametrize(
    ("option", "said"),
    [
        ("--label=thruput=x", "did you mean 'throughput'"),
        ("--size=8x6", "8.5x6cm"),
        ("--size=900x9in", "range"),
    ],
)
def test_a_wrong_label_or_size_is_refused(option, said):
    done = sweep(option)
    assert (done.exit_code, said in done.stderr) == (2, True)
