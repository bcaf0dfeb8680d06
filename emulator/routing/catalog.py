"""The built-in algorithms and their options. Reading this list loads none of their code."""

from dataclasses import dataclass
from typing import Any

from emulator.routing.options import (
    BANDWIDTH,
    COST,
    FLAG,
    SHARE,
    TIE_RULES,
    Option,
    choice,
    name_or_list,
    number,
    pair_list,
)


@dataclass(frozen=True, eq=False)  # `load_plugin` tells by identity that a file has registered one again.
class Entry:
    """An algorithm, an agent or a flooding trigger that a scenario can name."""

    name: str
    code: Any
    """A user's function or class. Of a built-in algorithm, the name of its class within `algorithms`."""
    summary: str
    options: tuple[Option, ...]
    origin: str | None = "built in"
    host: Any = None
    """For an agent: gives the `Emulation` of an engine, which the layers below `api` cannot import."""
    needs_pair_usage: bool = False
    max_links: int | None = None
    """A larger network is refused, because the work for a request grows exponentially."""

    def as_json(self) -> dict[str, Any]:
        options = [
            {"name": each.name, "default": each.default, "help": each.help, "schema": each.kind.schema}
            for each in self.options
        ]
        return {"name": self.name, "summary": self.summary, "options": options}


def _entry(name: str, code: str, summary: str, *options: Option, **traits: Any) -> Entry:
    return Entry(name, code, summary, options, **traits)


_TIES = Option("ties", choice(*TIE_RULES), "first", "which of equally good paths to take")
_PROTECT = Option("protect", pair_list(), None, "the pairs to protect, as [from, to]; by default all")
_DELTA = Option(
    "delta", BANDWIDTH, 0, "a link is critical if losing this much lowers a max-flow; 0 for any loss"
)
_APPROXIMATE = Option("approximate", FLAG, False, "use the paper's approximate search for delta's links")
_EVERY = Option("every", number(1, 1e15, whole=True), 1, "find the critical links once in this many requests")


def _weights(*names: str) -> Option:
    kind = name_or_list(choice("equal", *names), pair_list(number(0, 1e15)))
    return Option("weights", kind, "equal", "of pairs, as a list of [from, to, weight] or by name")


def _smira(k: int, discount: str, value: str) -> tuple[Option, ...]:
    return (
        Option("k", number(1, 1000, whole=True), k, "the most critical paths of a pair"),
        Option("procedure", choice("wsp", "swp", "mixed"), "wsp", "how critical paths are found"),
        Option("discount", choice("constant", "linear"), discount, "how the weight of later paths falls"),
        Option("value", choice("step", "inverse"), value, "how a link's weight falls with its residual"),
        Option("path_sum", FLAG, False, "each link of a critical path gets the sum of all its links' values"),
        Option("scale", number(0, 1e9), 2, "the weight of interference against cost"),
        _weights("rate"),
        _PROTECT,
        _TIES,
    )


BUILT_IN = (
    _entry("cspf", "cspf.Cspf", "Least cost, then fewest hops.", _TIES),
    _entry("min-hop", "cspf.MinHop", "Fewest hops, whatever the cost.", _TIES),
    _entry(
        "wsp",
        "cspf.WidestShortest",
        "The widest of the paths of least cost.",
        Option("slack", COST, 0, "how much more than the least a path may cost"),
        _TIES,
    ),
    _entry("swp", "cspf.ShortestWidest", "The cheapest of the widest paths.", _TIES),
    _entry(
        "dlc",
        "load_cost.DiscreteLinkCost",
        "Discrete link cost: fewest hops, then a cost that rises in steps with utilisation.",
        Option("levels", number(1, 1e9, whole=True), 100, "the number of steps, C"),
        Option("alpha", number(0, 100), 1, "the exponent of utilisation"),
        Option("u_min", SHARE, 0.0, "the utilisation up to which a link costs least"),
        _TIES,
    ),
    _entry(
        "exponential",
        "load_cost.ExponentialCost",
        "A link costs base ^ utilisation.",
        Option("base", number(1, 1e9), 100, "what a full link costs, where an empty one costs 1"),
        Option("max_cost", number(0), None, "a request is rejected if its cheapest path costs more"),
        _TIES,
    ),
    _entry(
        "pbr",
        "pbr.ProfileBased",
        "Profile-based routing: each pair keeps to its share of a multicommodity flow.",
        Option("profile", pair_list(BANDWIDTH), None, "[from, to, bandwidth]; by default from the traffic"),
        Option("scale", number(0, 1e9), 1, "multiplies the profile"),
        Option("overflow", FLAG, False, "a pair beyond its share may use what the plan left over"),
        _TIES,
        needs_pair_usage=True,
    ),
    _entry(
        "s-mira",
        "mira.SumMira",
        "Minimum interference: avoids the links in other pairs' minimum cuts.",
        _weights("rate", "inverse_max_flow"),
        Option("divide_by_residual", FLAG, False, "divide each link's weight by its residual"),
        Option("epsilon", number(0, 1e9), 0, "added to each link's weight; 0 only breaks ties by hops"),
        _DELTA,
        _APPROXIMATE,
        _EVERY,
        _PROTECT,
        _TIES,
    ),
    _entry(
        "l-mira",
        "mira.LexicographicMira",
        "Minimum interference that protects the pair of least max-flow first.",
        _DELTA,
        _APPROXIMATE,
        _EVERY,
        _PROTECT,
        _TIES,
    ),
    _entry(
        "mira-exact",
        "mira_exact.ExactMira",
        "Of all paths, the one that leaves other pairs the best max-flows. For small networks.",
        Option("objective", choice("wsum-max", "max-min-max", "lex-max"), "wsum-max", "which are the best"),
        _weights("rate"),
        _PROTECT,
        max_links=36,  # The largest network of the MIRA paper has 35.
    ),
    _entry(
        "smira",
        "smira.Smira",
        "Simple minimum interference: avoids other pairs' k critical paths.",
        *_smira(4, "constant", "inverse"),
    ),
    _entry(
        "mi-bla", "smira.Smira", "The smira that avoids bottleneck links.", *_smira(6, "constant", "step")
    ),
    _entry("mi-pa", "smira.Smira", "The smira that avoids whole paths.", *_smira(4, "linear", "inverse")),
    _entry(
        "pcibr",
        "pcibr.PathCriticality",
        "The least critical of the k shortest paths.",
        Option("k", number(1, 1000, whole=True), 5, "the paths of a pair to start with"),
        Option("k_max", number(1, 1000, whole=True), 16, "how far k may grow"),
        Option("tr1", number(0), None, "k grows until a path's index is at most this; by default infinite"),
        Option("tr2", number(0), None, "more capacity is requested for a path above this; by default tr1"),
        Option("keep_k", FLAG, False, "a k that has grown is kept for later requests"),
        Option("path_index", choice("mean", "sum"), "mean", "how a path's index follows from its links'"),
        _PROTECT,
    ),
    _entry(
        "rfr",
        "rfr.ReducedFlow",
        "Reduced flow routing: the shortest path that takes least from other pairs' shortest paths.",
        Option("weighted", FLAG, False, "weigh each pair by its arrival rate"),
        Option("max_paths", number(1, 1000, whole=True), 32, "the most tied paths to compare"),
        _PROTECT,
    ),
)
