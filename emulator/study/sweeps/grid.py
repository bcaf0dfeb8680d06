"""The grid of a sweep: one point for each case and each combination of the varied keys' values."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import product
from typing import Any

from emulator.base.errors import InputError, suggest
from emulator.base.json_text import to_json
from emulator.base.units import parse_bandwidth, parse_time, to_seconds, to_units
from emulator.formats.yaml.tree import parse_yaml, typed
from emulator.formats.yaml.values import read_number
from emulator.scenario.distributions import read_rate

CASE = "case"
"""The name of the axis whose values are the scenario's cases."""
MAX_POINTS = 100_000

Axes = dict[str, list[Any]]


@dataclass(frozen=True)
class Point:
    """One combination of parameter values, with the scenario overrides that apply it."""

    params: dict[str, Any]
    overrides: tuple[str, ...]
    baseline: int | None
    """The index of the point that this one is compared with."""

    def __str__(self) -> str:
        return ", ".join(f"{key}={spell(value)}" for key, value in self.params.items()) or "the scenario"


def spell(value: Any, plain: str = r".*") -> str:
    """A value as one line of YAML. Texts that do not match `plain` are quoted."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{spell(k, plain)}: {spell(v, plain)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(spell(item, plain) for item in value) + "]"
    if isinstance(value, str) and re.fullmatch(plain, value, re.S):
        return value
    return to_json(value).decode()


def as_numbers(values: Sequence[Any]) -> list[float] | None:
    """The values as numbers, if all are numbers, or all are times, bandwidths, shares or rates."""
    if all(type(value) in (int, float) for value in values):
        return list(values)
    for read in (
        lambda v: to_seconds(parse_time(v)),
        lambda v: to_units(parse_bandwidth(v)),
        _share,
        read_rate,
    ):
        with suppress(InputError):
            return [read(spell(value)) for value in values]
    return None


def _share(text: str) -> float:
    """Unlike a probability, a load or a reservable share may be above 100%."""
    return read_number(text.removesuffix("%"), 0, math.inf) / (100 if text.endswith("%") else 1)


def as_overrides(changes: Mapping[str, Any]) -> tuple[str, ...]:
    plain = r"\w[\w.%/+-]*"
    return tuple(f"{key}={'' if value == '' else spell(value, plain)}" for key, value in changes.items())


def read_axis(text: str) -> tuple[str, list[Any]]:
    """Read `KEY=A,B,C`. A value is YAML, so it may be a map or a list with commas of its own."""
    origin = f"--vary {text}"
    key, _, listed = text.partition("=")
    try:
        values = typed(parse_yaml(f"[{listed}]", origin))
    except InputError as error:
        raise InputError(error.cause, origin, fix=error.fix) from None
    if not key.strip() or not isinstance(values, list) or not values:
        fix = "write KEY=A,B,C, as in routing.algorithm=cspf,wsp"
        raise InputError("there are no values to try", origin, fix=fix)
    return key.strip(), values


def read_baseline(texts: Iterable[str], axes: Axes) -> dict[str, int]:
    """Read each `VALUE` or `KEY=VALUE`."""
    chosen: dict[str, int] = {}
    for text in texts:
        key, equals, value = text.partition("=")
        keyed = equals and not any(text in map(spell, values) for values in axes.values())
        wanted = typed(parse_yaml(value if keyed else text, "--baseline"))
        chosen |= _find_value(wanted, axes, key.strip() if keyed else None)
    return chosen


def find_baseline(baseline: Any, axes: Axes) -> dict[str, int]:
    """Maps each axis that the baseline fixes to its value's index. It is a value, or a map from keys."""
    if isinstance(baseline, Mapping) and not any(baseline in values for values in axes.values()):
        return {key: _find_value(value, axes, key)[key] for key, value in baseline.items()}
    return {} if baseline in (None, "") else _find_value(baseline, axes, None)


def _find_value(wanted: Any, axes: Axes, key: str | None) -> dict[str, int]:
    if key is not None and key not in axes:
        raise InputError(f"the baseline names {key!r}, which is not varied", fix=suggest(key, axes))
    searched = {name: list(map(spell, values)) for name, values in axes.items() if key in (None, name)}
    text = spell(wanted)
    found = {name: texts.index(text) for name, texts in searched.items() if text in texts}
    if not found:
        fix = suggest(text, (text for texts in searched.values() for text in texts))
        raise InputError(f"the baseline {text!r} is none of the values that are tried", fix=fix)
    if len(found) > 1:
        raise InputError(f"the baseline {text!r} is a value of {' and '.join(found)}", fix="write KEY=VALUE")
    return found


def lay_out(axes: Axes, cases: Mapping[str, Mapping[str, Any]], baseline: Mapping[str, int]) -> list[Point]:
    """Lists the points, last axis fastest. A point differs from its baseline only on the baseline's axes."""
    if (count := math.prod(map(len, axes.values()))) > MAX_POINTS:
        raise InputError(f"this sweep has {count:,} points, and the limit is {MAX_POINTS:,}")
    for key, values in axes.items():
        _refuse_repeats(key, values)
    places = list(product(*(range(len(values)) for values in axes.values())))
    numbers = {place: number for number, place in enumerate(places)}
    points = []
    for place in places:
        params = {key: axes[key][index] for key, index in zip(axes, place, strict=True)}
        changes = dict(params)
        case = _case(str(changes.pop(CASE)), cases) if CASE in changes else {}
        other = tuple(baseline.get(key, index) for key, index in zip(axes, place, strict=True))
        overrides = as_overrides(case) + as_overrides(changes)
        points.append(Point(params, overrides, None if other == place else numbers[other]))
    return points


def _case(name: str, cases: Mapping[str, Mapping[str, Any]]) -> Mapping[str, Any]:
    if name not in cases:
        fix = suggest(name, cases) or "name cases under `sweep: {cases: ...}`"
        raise InputError(f"there is no case {name!r}", fix=fix)
    return cases[name]


def _refuse_repeats(key: str, values: Sequence[Any]) -> None:
    seen: set[str] = set()
    for text in map(spell, values):
        if text in seen:
            fix = "commas separate the values, so write 0.5 or 1000, not 0,5 or 1,000"
            raise InputError(f"{key} has the value {text!r} twice", fix=fix if text.isdigit() else None)
        seen.add(text)
