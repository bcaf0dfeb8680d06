"""The `survive` section: the failures that the network must survive, and what surviving means."""

import re
from typing import Annotated, Any, get_args

from pydantic import BeforeValidator, PlainSerializer, PlainValidator

from emulator.base.errors import InputError
from emulator.formats.yaml.location import SourceLocation
from emulator.formats.yaml.section import Section
from emulator.formats.yaml.values import QUANTITY, Many, Maybe, Names, Time, one_of, read_factor
from emulator.network.elements import Kind, count_failures, failure_named
from emulator.network.topology import Topology
from emulator.scenario.model import Survive


def _read_load(value: Any) -> float:
    """A bare 80 would be 8,000%, which every network passes."""
    load = float(read_factor(value))
    if load > 2 and not str(value).strip().endswith("%"):
        raise InputError(f"{value} is not a share of the capacity", fix="write one such as 80% or 0.8")
    return load


def _read_kinds(value: Any) -> Any:
    return [kind.strip() for kind in value.split(",")] if isinstance(value, str) else value


def _check_delay(value: Any) -> Any:
    """A bare 40 would be seconds, which every network passes."""
    if re.fullmatch(r"[1-9][\d.]*", str(value).strip()):
        raise InputError(f"{value} has no unit, and as seconds it is absurd", fix=f"write {value}ms")
    return value


_Kinds = Annotated[
    Many[Annotated[Kind, one_of(*get_args(Kind))]],
    BeforeValidator(_read_kinds, json_schema_input_type=list[Kind] | str),
]
_Load = Annotated[float, PlainValidator(_read_load), PlainSerializer(lambda x: f"{x * 100:.12g}%"), QUANTITY]


class SurviveSpec(Section):
    """What `failures` judges, `availability` counts and `plan` plans for."""

    each: _Kinds = ["link"]  # noqa: RUF012
    """The kinds of failure. With none, only the intact network is judged."""
    max_load: _Load = 1.0
    """Of any link, once settled."""
    max_delay: Annotated[Maybe[Time], BeforeValidator(_check_delay)] = None
    """Of each demand's longest path. An LSP's own max_delay always counts."""
    max_outage: Maybe[Time] = None
    """Of any LSP or demand."""
    allow: Names = []  # noqa: RUF012
    """Failures whose breaches are known and accepted."""

    def survive(self, topology: Topology, location: SourceLocation) -> Survive:
        each = tuple(dict.fromkeys(self.each))
        with location / "each":
            count_failures(topology, each)
        allow = set()
        for index, name in enumerate(self.allow):
            with location / "allow" / index:
                allow.add(failure_named(topology, each, name))
        return Survive(each, self.max_load, self.max_delay, self.max_outage, frozenset(allow))
