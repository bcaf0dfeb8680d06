"""The `expect` section: what must be true of the summary, and of named LSPs."""

import contextlib
import math
import re
from collections.abc import Collection, Mapping
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import BeforeValidator, PlainSerializer, PlainValidator, ValidationInfo, model_validator

from emulator.base.errors import InputError
from emulator.base.units import parse_bandwidth, parse_time, to_seconds, to_units
from emulator.formats.yaml.location import KeyedError, SourceLocation, describe
from emulator.formats.yaml.section import Section, keys_of
from emulator.formats.yaml.values import QUANTITY, Many, Name, Names, Time, one_of, read_number, scalar
from emulator.journal.state.figure import find_figure
from emulator.journal.state.summary import FIGURES
from emulator.network.topology import Topology
from emulator.scenario.model import LspExpectation, SummaryExpectation
from emulator.scenario.summary_keys import check_lsp, check_summary_key, is_list_item

State = Literal["up", "down", "rejected", "lost", "ended"]

_COMPARISON = re.compile(r"\s*(<=|>=|==|≤|≥|<|(?<!-)>|=)\s*(.+)", re.S)
_SIDES = {"<=": "max", "≤": "max", "<": "max", ">=": "min", "≥": "min", ">": "min"}
_LARGEST_BARE = {"share": 1, "utilisation": 9}
"""The largest bound with no % that is plausible as a fraction, by the figure's unit."""


class _Percent(float):
    """A bound that was typed with %."""


def _read_bound(value: Any) -> float:
    """Read a bound in the summary's units: a share, seconds, or the user's unit of bandwidth."""
    if isinstance(value, _Percent):
        return value
    text = scalar(value, "a number").strip()
    if text.endswith("%"):
        return _Percent(f"{read_number(text[:-1]) / 100:.15g}")
    with contextlib.suppress(InputError):
        return read_number(text)
    with contextlib.suppress(InputError):
        return to_seconds(parse_time(text))
    with contextlib.suppress(InputError):
        return float(to_units(parse_bandwidth(text)))
    raise InputError(f"{describe(text)} is not a number, a share, a time or a bandwidth")


def _read_value(value: Any, spec: ValidationInfo) -> float | str:
    text = str(value).lower() if isinstance(value, bool) else scalar(value, "a number or a word")
    is_number = re.match(r"\s*[-+.0-9]", text) and not is_list_item(spec.data.get("key") or "")
    return _read_bound(text) if is_number else text


def _comparison(value: Any) -> Mapping[str, Any]:
    """Turn `<= 1%`, `> 0` or a bare value into a map with the key `max`, `min` or `equals`."""
    if isinstance(value, Mapping):
        return value
    if not (found := isinstance(value, str) and _COMPARISON.fullmatch(value)):
        return {"equals": value}
    sign, bound = found.groups()
    if sign in ("<", ">"):
        limit = _read_bound(bound)
        strict = math.nextafter(limit, -math.inf if sign == "<" else math.inf)
        return {_SIDES[sign]: type(limit)(strict)}
    return {_SIDES.get(sign, "equals"): bound}


def _write_bound(bound: float) -> float | str:
    keeps_sign = isinstance(bound, _Percent) and bound > _LARGEST_BARE["utilisation"]
    return f"{bound * 100:.15g}%" if keeps_sign else float(bound)


Bound = Annotated[float, PlainValidator(_read_bound), PlainSerializer(_write_bound), QUANTITY]


class ExpectationSpec(Section):
    """A summary key with its bounds, or a named LSP with its state or path."""

    key: Name | None = None
    """Dotted, as in requests.rejection_ratio."""
    min: Bound | None = None
    max: Bound | None = None
    equals: Annotated[Any, PlainValidator(_read_value), QUANTITY] | None = None
    lsp: Name | None = None
    at: Time | None = None
    """By default the end of the run."""
    state: Annotated[State, one_of(*get_args(State))] | None = None
    path: Names | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, str) and (found := _COMPARISON.search(value)):
            value = {value[: found.start()].strip(): found[0]}
        if isinstance(value, Mapping) and len(value) == 1 and not value.keys() & keys_of(cls).keys():
            [(key, comparison)] = value.items()
            return {**_comparison(comparison), "key": key}
        return value

    @model_validator(mode="after")
    def _check(self) -> Self:
        subject = self.only_one("key", "lsp")
        of_keys, of_lsps = ("min", "max", "equals"), ("state", "path")
        claims, others = (of_keys, ("at", *of_lsps)) if subject == "key" else (of_lsps, of_keys)
        self.refuse(others, subject)
        if not self.given(*claims):
            raise InputError("this expects nothing", fix=f"add {' or '.join(claims)}")
        if is_list_item(self.key or "") and self.given("min", "max"):
            raise InputError(f"{self.key} is a name, not a number", fix="use equals")
        if self.min is not None and self.max is not None and self.min > self.max:
            raise KeyedError.of("min", "this is above max")
        return self

    def _may_lack_percent(self) -> bool:
        figure = find_figure(str(self.key), FIGURES)
        if figure is None or self.max is None or isinstance(self.max, _Percent):
            return False
        return self.max > _LARGEST_BARE.get(figure.unit, math.inf)

    def expectation(
        self, topology: Topology, lsps: Collection[str] | None, until: int | None, location: SourceLocation
    ) -> SummaryExpectation | LspExpectation:
        if self.lsp is None:
            with location / "key":
                check_summary_key(str(self.key), lsps, [topology])
            claims = self.min, self.max, self.equals
            return SummaryExpectation(str(self.key), *claims, str(location), self._may_lack_percent())
        with location / "lsp":
            check_lsp(self.lsp, lsps)
        if until is not None and (self.at or 0) > until:
            raise (location / "at").error("this is after the end of the run", "raise until")
        with location / "path":
            path = None if self.path is None else tuple(topology.names[topology.node(n)] for n in self.path)
        return LspExpectation(self.lsp, self.at, self.state, path, str(location))


def _as_list(value: Any) -> Any:
    if not isinstance(value, Mapping):
        return value
    return [value] if value.keys() & {"key", "lsp"} else [{key: bound} for key, bound in value.items()]


_Written = list[ExpectationSpec | dict[str, Any] | str] | dict[str, Any]
Expectations = Annotated[Many[ExpectationSpec], BeforeValidator(_as_list, json_schema_input_type=_Written)]
