"""The names that people give a column or an attribute, and the unit that such a name may end in."""

import functools
import re
from collections.abc import Iterable
from ipaddress import IPv4Address
from typing import NamedTuple

from emulator.base.errors import InputError


class Field(NamedTuple):
    """A column or an attribute that was recognised, with the unit that its name ends in."""

    label: str
    """As the file spells it."""
    unit: str


_UNITS = {
    **{p + rate: p.upper() + "bps" for p in ("", *"kmgt") for rate in ("bps", "bitps", "bitsps", "bit", "b")},
    **{p + s: p + "s" for p in ("", *"muμn") for s in ("s", "sec")},
    **{"seconds": "s", "milliseconds": "ms", "microseconds": "us", "minutes": "min", "hours": "h"},
    **{"days": "d", "day": "d", "d": "d", "hour": "h", "hrs": "h", "mins": "min", "secs": "s"},
    **dict.fromkeys(("years", "yrs", "y"), "y"),
    **{"miles": "mi", "kilometres": "km", "kilometers": "km", "pct": "%", "percent": "%"},
    **{unit: unit for unit in ("min", "h", "km", "cm", "mi", "ft", "%")},
    **{prefix: prefix.upper() for prefix in "kmgt"},
}
_BYTES = re.compile(r"[kKMGT]i?B(?:/s|ps)?(?![A-Za-z])")
_RATE_UNIT = re.compile(
    r"(?<![a-z])(?:([kmgt])(?:ilo|ega|iga|era)?)?(?:bps|b/s|bits?(?:/s)?|(?<=[kmgt])(?-i:b))(?![a-z])", re.I
)
_AMOUNT = re.compile(r"(?:\d+ ?[x×] ?)?\d[\d.,e+' ]*+(\D{0,10})")
_ASIDE = re.compile(
    r"(?<![a-z])(?:price|[mn]rc|eur|usd|gbp\b|prob|year|date|vlan|mtu|index|row|util|load|usage|used|traffic|"
    r"peak|port|interface|asn|area|term|order|ticket|contract|note|comment|remark|descr|unnamed|mtbf|mttr|"
    r"avail|(?:id|ip|no|nr|lat|lon|latitude|longitude)(?![a-z]))|[€$£]|^#$"
)
"""Words in the label of a column whose numbers are none of ours."""

OUT_OF_USE = (
    "down admindown administrativelydown shutdown shut disabled inactive offline failed outofservice "
    "disconnected notconnected notconnect planned proposed future ordered onorder pending provisioning "
    "inprogress underconstruction decommissioned deprovisioned retired ceased cancelled canceled removed"
)
FIELDS_OF_KIND = {
    "number": ("bandwidth", "capacity", "cost", "igp_cost", "delay", "members", "hold", "setup_priority"),
    "rate": ("bandwidth", "capacity", "speed", "reservable"),
    "time": ("delay", "rtt", "time", "hold", "end"),
    "length": ("length",),
    "share": ("reservable",),
    "status": ("status",),
}
"""The fields that a column could hold, by the kind of its cells."""


def squeezed(label: str) -> str:
    """`Capacity (Mbit/s)` as `capacitymbitps`."""
    return re.sub(r"[^\w%]|_", "", label.casefold().replace("/s", "ps"))


def in_words(label: str) -> str:
    """`PortCount` and `port_count` as `port count`."""
    return re.sub("(?<=[a-z])(?=[A-Z])|_", " ", label).casefold()


class Vocabulary:
    """Recognises fields by their spellings, listed best first. Those in `measured` may end in a unit.

    A table's header, and each of its rows, must have those that are `needed`.
    """

    def __init__(self, measured: Iterable[str] = (), needed: str = "", **spellings: str) -> None:
        self.needed = needed.split()
        self._measured = frozenset(measured)
        self._spellings = {
            spelling: (name, rank)
            for name, listed in spellings.items()
            for rank, spelling in enumerate(listed.split())
        }
        self.names = tuple(spellings)

    @functools.lru_cache(1024)  # noqa: B019 (vocabularies are constants)
    def match(self, labels: tuple[str, ...]) -> dict[str, Field]:
        """The label that stands for each field."""
        best: dict[str, tuple[int, Field]] = {}
        for label in labels:
            if found := self._recognise(label):
                name, rank, unit = found
                if name not in best or rank < best[name][0]:
                    best[name] = rank, Field(label, unit)
        return {name: field for name, (_, field) in best.items()}

    def field_of(self, label: str) -> str | None:
        found = self._recognise(label)
        return found[0] if found else None

    def _recognise(self, label: str) -> tuple[str, int, str] | None:
        word = squeezed(label)
        if word in self._spellings:
            return *self._spellings[word], "%" if word.startswith("percent") else ""
        is_rate = word in _UNITS and word.endswith(("bps", "bitps"))
        if is_rate and "bandwidth" in self._spellings:  # A column called just Mbps ranks last.
            return self._spellings["bandwidth"][0], len(self._spellings), _unit(label, _UNITS[word])
        for ending, unit in _UNITS.items():
            if word.endswith(ending):
                stem = word.removesuffix(ending)
                found = self._spellings.get(stem) or self._spellings.get(stem.removesuffix("in"))
                if found and found[0] in self._measured:
                    return *found, _unit(label, unit)
        return None


def _unit(label: str, unit: str) -> str:
    """A unit that could mean bytes is kept as typed, so that parsing a value fails and asks for bits."""
    doubtful = _BYTES.search(label)
    return doubtful[0] if doubtful else unit


def rate_unit_in(text: str) -> str:
    """The one unit in a caption such as `from/to (Mbit/s)`."""
    units = {_unit(found[0], f"{(found[1] or '').upper()}bps") for found in _RATE_UNIT.finditer(text)}
    return units.pop() if len(units) == 1 else ""


def unit_in(label: str) -> str:
    """The last word of any label, if it is a unit. A single letter needs brackets: `Node B` has none."""
    word = "".join(re.findall(r"[^\W_]++(?:/s)?|%", label)[-1:])
    is_clear = len(word) > 1 or word in "%s" or label.endswith((")", "]"))
    return word if is_clear and squeezed(word) in _UNITS else ""


@functools.lru_cache(256)
def unit_named(text: str) -> str:
    """A unit as values are written with it. One that is not known stays as it is."""
    return _unit(text, _UNITS.get(squeezed(text), text))


def unit_kind(text: str) -> str | None:
    unit = _UNITS.get(squeezed(text), "")
    if text.strip() == "m" or unit in ("km", "cm", "mi", "ft"):
        return "length"
    if unit.endswith("bps") or unit.isupper():
        return "rate"
    return {"": None, "%": "share"}.get(unit, "time")


def column_kind(label: str, cells: list[str]) -> str:
    """What a column holds that is not known by its label: a key of `FIELDS_OF_KIND`, or else `other`."""
    if _ASIDE.search(words := in_words(label)) and not re.search(r"\b(?:of|count|speed)\b", words):
        return "other"
    if {*map(squeezed, cells)} & {*OUT_OF_USE.split()}:
        return "status"
    units = [found[1] or unit_in(label) for cell in cells if (found := _AMOUNT.fullmatch(cell))]
    if 2 * len(units) <= len(cells):
        return "other"
    if not units[0]:
        return "number"
    return unit_kind(units[0]) or "other"


def with_unit(text: str, unit: str) -> str:
    """A value with its column's unit, unless it has its own."""
    return f"{text} {unit}" if unit and is_bare(text) else text


def is_bare(text: str) -> bool:
    """Whether this is a number with no unit."""
    return text[-1:] in "0123456789." and not text[:1].isalpha()


def names_nothing(text: str) -> bool:
    """Whether a cell that could list names says that there are none."""
    return text.casefold() in ("-", "–", "—", "none", "<none>", "null", "n/a")


def is_placeholder(text: str) -> bool:
    """Whether a cell stands in for a name that is missing, unknown or as in the row above."""
    return text.casefold() in ("-", "--", "–", "—", "<none>", "n/a", "tbd", '"', "〃")


def parse_flag(text: str) -> bool:
    if text.casefold() in ("true", "t", "yes", "y", "1", "1.0", "x", "on", "enabled"):
        return True
    if text.casefold() in ("false", "f", "no", "n", "0", "0.0", "off", "disabled"):
        return False
    raise InputError(f"{text!r} is neither true nor false")


def is_address(text: str) -> bool:
    """Whether this is an IPv4 address."""
    try:
        IPv4Address(text)
    except ValueError:
        return False
    return True


SOURCE = (
    "source src from a ingress origin sourcenode srcnode fromnode nodea node1 routera router1 sitea aend "
    "sourcerouter headend u node router local localnode sourceid srcid fromid fromrouter "
    "localdevice localrouter sourcedevice device devicea sideadevice aendrouter aenddevice"
)
TARGET = (
    "target dst to b dest destination egress targetnode dstnode destnode destinationnode tonode nodeb node2 "
    "nodez routerb router2 siteb sitez zend bend z targetrouter destinationrouter tailend v neighbor "
    "neighbour remote remotenode peer targetid dstid destid destinationid toid torouter "
    "remotedevice remoterouter targetdevice destinationdevice deviceb devicez sidebdevice "
    "zendrouter zenddevice bendrouter benddevice"
)
AMOUNT = "bandwidth bw demand traffic rate volume size load amount value demandvalue"
BOTH_WAYS = "symmetric bidirectional bidir bothways twoway"
TIME = "at time t arrival arrivaltime timestamp start starttime datetime date when"

DEMAND_COLUMNS = Vocabulary(
    ("bandwidth", "time"),
    needed="source target bandwidth",
    source=SOURCE,
    target=TARGET,
    bandwidth=AMOUNT,
    symmetric=BOTH_WAYS,
    direction="direction",
    time=TIME + " day hour minute interval period slot timeslot epoch",
)
_OF_A_NODE = {
    "longitude": "longitude lon lng long",
    "latitude": "latitude lat",
    "shortcuts": "igpshortcuts shortcuts igpshortcutsenabled",
    "overload": "overload overloadbit overloaded",
    **{field: field for field in ("x", "y", "capacity", "mtbf", "mttr")},
}
_NODE_MEASURES = ("capacity", "mtbf", "mttr")
NODE_ATTRIBUTES = Vocabulary(
    _NODE_MEASURES, name="label name", address="routerid", pair="pos position", **_OF_A_NODE
)
NODE_COLUMNS = Vocabulary(
    _NODE_MEASURES,
    needed="name",
    name="name node router hostname nodename routername site pop label id nodeid",
    address="routerid loopback address ip",
    **_OF_A_NODE,
)

_OF_A_LINK = {
    "capacity": (
        "capacity linkspeedraw cap bandwidth bw linkcapacity totalcapacity bundlecapacity maxbandwidth maxbw "
        "preinstalledcapacity installedcapacity physicalbandwidth physicalbw staticbandwidth staticbw"
    ),
    "speed": "memberspeed membercapacity speedpermember portspeed linkspeed speed linerate rate",
    "members": (
        "members lagmembers bundlemembers membercount numberofmembers noofmembers ofmembers memberlinks "
        "lagsize bundlesize linkcount numberoflinks nooflinks oflinks"
    ),
    "min_links": "minlinks minimumlinks minmembers minimummembers minactivelinks minimumactivelinks",
    "reservable": (
        "reservable maxreservablebandwidth maxreservablebw reservablebandwidth reservablebw maxreservable "
        "rsvpbandwidth rsvpbw percentreservablebandwidth percentreservable"
    ),
    "delay": "delay latency linkdelay propagationdelay onewaydelay onewaylatency owd",
    "rtt": "rtt roundtrip roundtriptime roundtripdelay roundtriplatency rtd latencyrtt delayrtt rttlatency",
    "cost": "cost temetric tecost metric weight",
    "igp_cost": "igpmetric igpcost ospfcost ospfmetric isismetric isiscost igpweight",
    "te": "te teenabled rsvp rsvpenabled rsvpte mplste",
    "address": "interfaceaddress",
    "length": "length distance dist km fibrelength fiberlength fibrekm fiberkm routelength routekm",
    "id": "linkid circuitid id circuit link name linkname",
    "srlgs": (
        "srlg srlgs srlgid srlgids sharedrisk riskgroup riskgroups sharedriskgroup sharedriskgroups "
        "sharedrisklinkgroup sharedrisklinkgroups"
    ),
    "colors": "colors colours color colour affinity affinities admingroup admingroups",
    "loss": "loss",
    "one_way": "oneway directed unidirectional",
    "mtbf": "mtbf",
    "mttr": "mttr",
    "price": "price moduleprice pricepermodule priceeur priceusd pricegbp",
}
_MEASURES = ("capacity", "speed", "reservable", "delay", "rtt", "length", "loss", "mtbf", "mttr")
LINK_ATTRIBUTES = Vocabulary(_MEASURES, **_OF_A_LINK)
LINK_COLUMNS = Vocabulary(
    _MEASURES,
    needed="source target",
    source=SOURCE,
    target=TARGET,
    status="status operstatus operationalstatus operstate oper linkstatus circuitstatus "
    "state linkstate inservice active zustand statut état etat estado stato",
    out_of_use=OUT_OF_USE,
    admin_status="adminstatus administrativestatus adminstate admin enabled",
    srlg_name="srlgname",
    srlg_list="srlglist",
    color_mask="colormask colourmask affinitymask affinitybits attributeflags admingroupmask",
    **_OF_A_LINK,
)
