"""The kinds of value that users write, for pydantic: how each is read, written back and described.

A value arrives as text from YAML, or as a number or a boolean from Python. Written back, it reads the same.
"""

import math
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from numbers import Real
from pathlib import PurePath
from typing import Annotated, Any, NamedTuple, TypeVar

from pydantic import BeforeValidator, Field, PlainSerializer, PlainValidator, WithJsonSchema

from emulator.base import units
from emulator.base.errors import InputError, suggest
from emulator.formats.limits import MAX_NAME_LENGTH
from emulator.formats.tables.column_names import is_address
from emulator.formats.yaml.location import describe

T = TypeVar("T")

_EMPTY = ("", "~", "null")
_FALSE = ("false", "no", "off")
_TRUE = ("true", "yes", "on")
_FACTORS = {"%": Fraction(1, 100), "k": Fraction(10**3), "M": Fraction(10**6), "G": Fraction(10**9)}
_DECIMAL = re.compile(r"[+-]?([0-9][0-9_]*\.?[0-9_]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")

QUANTITY = WithJsonSchema({"type": ["number", "string"]})
SWITCH = WithJsonSchema({"type": ["number", "string", "boolean", "null"]})


def word(value: Any) -> str | None:
    """A keyword in lower case and with `-` for `_`, or None for a list or a map."""
    if isinstance(value, Mapping | list | tuple):
        return None
    return "null" if value is None else str(value).strip().lower().replace("_", "-")


def is_empty(value: Any) -> bool:
    return word(value) in _EMPTY


def is_off(value: Any) -> bool:
    return word(value) in (*_EMPTY, *_FALSE, "none", "never")


def is_on(value: Any) -> bool:
    return word(value) in _TRUE


def scalar(value: Any, what: str) -> str:
    if isinstance(value, PurePath):
        value = str(value)
    if isinstance(value, bool) or not isinstance(value, str | Real | Decimal) or value == "":
        raise InputError(f"expected {what}, not {describe(value)}")
    text = str(value)
    if len(text) > MAX_NAME_LENGTH:
        raise InputError(f"this is longer than the limit of {MAX_NAME_LENGTH} characters")
    return text


def read_name(value: Any) -> str:
    name = scalar(value, "a name")
    if not name.isascii() and re.search("[\ud800-\udfff]", name):
        raise InputError(f"{name!r} is not valid text")
    return name


def read_flag(value: Any) -> bool:
    if word(value) not in (*_TRUE, *_FALSE):
        raise InputError(f"expected true or false, not {describe(value)}")
    return is_on(value)


def read_number(value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    return float(_within(value, "a number", low, high))


def _decimal(value: Any, what: str) -> Decimal:
    text = scalar(value, what).strip()
    if not _DECIMAL.fullmatch(text):
        fix = "write decimals with a point, and thousands with _ or nothing" if "," in text else None
        raise InputError(f"{describe(text)} is not {what}", fix=fix)
    return Decimal(text.replace("_", ""))


def _within(value: Any, what: str, low: float, high: float) -> Decimal:
    number, text = _decimal(value, what), str(value).strip()
    if not Decimal(str(low)) <= number <= Decimal(str(high)) or math.isinf(number):
        raise InputError(f"{describe(text)} is out of range", fix=f"give {what} from {low:g} to {high:g}")
    return number


def read_factor(value: Any) -> Fraction:
    """`0.5`, `150%` or `1M`. `+20%` is a fifth more, and not a fifth."""
    text = scalar(value, "a factor").strip()
    unit = _FACTORS.get(text[-1:])
    number = _decimal(text[:-1] if unit else text, "a number")
    if text.startswith("+") and text.endswith("%"):
        number += 100
    factor = Fraction(str(float(number))) * (unit or 1) if 0 < number <= 1e15 else 0
    if not 1e-15 <= factor <= 1e15:
        raise InputError(f"{describe(value)} is out of range", fix="give a factor above zero, up to 1e15")
    return Fraction(str(float(factor)))


def written_as(forms: Any) -> BeforeValidator:
    """Tells the JSON Schema of the short forms that a section accepts."""
    return BeforeValidator(lambda value: value, json_schema_input_type=forms)


def or_true(section: Any) -> BeforeValidator:
    """`true` stands for the section with its defaults."""
    return BeforeValidator(lambda v: {} if is_on(v) else v, json_schema_input_type=section | bool)


def one_or_many(item: Any) -> BeforeValidator:
    """A single map stands for a list of one."""
    forms = item | list[item]
    return BeforeValidator(lambda v: [v] if isinstance(v, Mapping) else v, json_schema_input_type=forms)


def number(low: float, high: float = 1e18) -> PlainValidator:
    return PlainValidator(lambda value: read_number(value, low, high), json_schema_input_type=float | str)


def whole(low: int, high: int = 10**18) -> PlainValidator:
    def read(value: Any) -> int:
        amount = _within(value, "a whole number", low, high)
        if amount != int(amount):
            raise InputError(f"{describe(value)} is not a whole number")
        return int(amount)

    return PlainValidator(read, json_schema_input_type=int | str)


def one_of(*words: str, **other_names: str) -> BeforeValidator:
    """A keyword in any case, with `-` or `_`."""

    def read(value: Any) -> str:
        typed = word(value) or ""
        if (found := other_names.get(typed, typed)) not in words:
            raise InputError(f"{describe(value)} is not known here", fix=suggest(typed, words))
        return found

    return BeforeValidator(read)


def _quantity(parse: Callable[[str], T], what: str) -> Callable[[Any], T]:
    remembered = lru_cache(maxsize=4096)(parse)  # Large networks repeat a few values.
    return lambda value: remembered(scalar(value, what))


read_time = _quantity(units.parse_time, "a time")
read_bandwidth = _quantity(units.parse_bandwidth, "a bandwidth")


class Bundle(NamedTuple):
    """A link's whole capacity, and its members if it was written as `4x100G`."""

    capacity: int
    members: int | None


def parse_capacity(text: str) -> Bundle:
    members, each = units.split_bundle(text)
    capacity = (members or 1) * units.parse_bandwidth(each)
    if capacity > units.MAX_BANDWIDTH:
        raise InputError(f"{text!r} is above the largest bandwidth, 100T")
    return Bundle(capacity, members)


def read_interval(value: Any) -> int:
    if not (time := read_time(value)):
        raise InputError("this time must be above zero")
    return time


def _read_timer(value: Any) -> int | None:
    if is_off(value):
        return None
    if not (time := read_time(value)):
        raise InputError("a timer of zero would never stop firing", fix="give a time, or off")
    return time


# A float holds any 15 digits; longer quantities are written as text.
def write_time(time: int) -> float | str:
    return units.to_seconds(time) if time < 10**15 else f"{time}ns"


def write_bandwidth(amount: int) -> float | str:
    exact = amount < 10**15 or amount % units.UNIT == 0
    return units.to_units(amount) if exact else str(Decimal(amount) / units.UNIT)


def write_reservable(value: int | Fraction) -> float | str:
    return write_bandwidth(value) if isinstance(value, int) else f"{float(value * 100)}%"


def _writes(write: Callable[[Any], Any]) -> PlainSerializer:
    return PlainSerializer(write, return_type=Any)


def _as_list(value: Any) -> Any:
    if isinstance(value, list | tuple | range):
        return value
    return [] if value is None or value == "" else [value]


def _as_groups(value: Any) -> Any:
    """`red, blue` is a list that lacks its brackets."""
    if isinstance(value, str) and re.fullmatch(r"[^\s,]++(?:, ?[^\s,]++)+", value):
        return value.replace(",", " ").split()
    return _as_list(value)


def _read_address(value: Any) -> str:
    if not is_address(text := scalar(value, "an IPv4 address")):
        raise InputError(f"{describe(text)} is not an IPv4 address", fix="write one such as 192.0.2.1")
    return text


def _read_pair(value: Any) -> tuple[str, str]:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise InputError(f"expected two nodes, not {describe(value)}", fix="write pairs as [[A, B], [C, D]]")
    return read_name(value[0]), read_name(value[1])


Name = Annotated[str, PlainValidator(read_name), QUANTITY]
Names = Annotated[list[Name], BeforeValidator(_as_list, json_schema_input_type=list[Name] | Name)]
Groups = Annotated[list[Name], BeforeValidator(_as_groups, json_schema_input_type=list[Name] | Name)]
"""SRLGs or colours."""
NamePair = Annotated[
    tuple[str, str], PlainValidator(_read_pair, json_schema_input_type=tuple[Name, Name]), _writes(list)
]
Flag = Annotated[bool, PlainValidator(read_flag, json_schema_input_type=bool)]
Time = Annotated[int, PlainValidator(read_time), _writes(write_time), QUANTITY]
Interval = Annotated[int, PlainValidator(read_interval), _writes(write_time), QUANTITY]
MeanTime = Annotated[
    int, PlainValidator(_quantity(units.parse_mean_time, "a time")), _writes(write_time), QUANTITY
]
Timer = Annotated[int | None, PlainValidator(_read_timer), _writes(write_time), SWITCH]
Bandwidth = Annotated[int, PlainValidator(read_bandwidth), _writes(write_bandwidth), QUANTITY]
Capacity = Annotated[Bundle, PlainValidator(_quantity(parse_capacity, "a bandwidth")), QUANTITY]
Cost = Annotated[
    int, PlainValidator(_quantity(units.parse_cost, "a cost")), _writes(units.to_units), QUANTITY
]
Reservable = Annotated[
    int | Fraction,
    PlainValidator(_quantity(units.parse_reservable, "a bandwidth or a share")),
    _writes(write_reservable),
    QUANTITY,
]
Address = Annotated[str, PlainValidator(_read_address, json_schema_input_type=str)]
Factor = Annotated[Fraction, PlainValidator(read_factor), _writes(float), QUANTITY]
Share = Annotated[float, PlainValidator(_quantity(units.parse_share, "a share")), _writes(float), QUANTITY]

Maybe = Annotated[
    T | None, BeforeValidator(lambda value: None if is_off(value) or word(value) == "forever" else value)
]
"""A quantity that `off`, `none`, `forever` or `null` leaves out."""
Many = Annotated[
    list[T], Field(fail_fast=True), BeforeValidator(lambda value: [] if is_off(value) else value)
]
