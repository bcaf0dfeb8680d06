"""The distributions of random requests' arrival rates, holding times and bandwidths."""

import random
import re
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import AfterValidator, PlainSerializer, PlainValidator, model_serializer, model_validator

from emulator.base.errors import InputError
from emulator.base.units import SECOND
from emulator.formats.yaml.location import KeyedError
from emulator.formats.yaml.section import Section
from emulator.formats.yaml.values import (
    QUANTITY,
    Bandwidth,
    Interval,
    Many,
    Time,
    number,
    read_interval,
    read_number,
    scalar,
)

MIN_RATE, MAX_RATE = 1e-12, 1e12


def read_rate(value: Any) -> float:
    count, per, unit = scalar(value, "a rate").partition("/")
    period = unit if re.match(r"\s*[0-9]", unit) else f"1{unit}"
    interval = read_interval(period) if per else SECOND
    rate = read_number(count, 0, MAX_RATE) * (SECOND / interval)
    if rate and not MIN_RATE <= rate <= MAX_RATE:
        raise InputError(f"{value!r} is out of range", fix=f"give from {MIN_RATE:g} to {MAX_RATE:g} a second")
    return rate


def _low_and_high(bounds: list[Any]) -> list[Any]:
    if len(bounds) != 2 or bounds[0] > bounds[1]:
        raise InputError("expected [low, high]")
    return bounds


Rate = Annotated[float, PlainValidator(read_rate), PlainSerializer(float), QUANTITY]


class _Distribution(Section):
    """A section with one key, which names the distribution. A bare value is short for `fixed`."""

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, list | tuple):
            kinds = " or ".join(key for key in cls.model_fields if key != "fixed")
            raise InputError("a list does not say which distribution is meant", fix=f"put it under {kinds}")
        if isinstance(value, Mapping):
            return value
        return {"fixed": "" if value is None else value}

    @model_validator(mode="after")
    def _check_kind(self) -> Self:
        self.only_one(*type(self).model_fields)
        return self

    @model_serializer(mode="wrap")
    def _write(self, write: Any) -> Any:
        data = write(self)
        return data.get("fixed", data)


class RateSpec(_Distribution):
    """The arrival rate of a pair's requests."""

    fixed: Rate | None = None
    uniform: Annotated[list[Rate], AfterValidator(_low_and_high)] | None = None
    """Drawn once for each pair."""

    def draw(self, rng: random.Random) -> float:
        fixed = self.fixed or 0.0
        low, high = self.uniform or (fixed, fixed)
        return low + (high - low) * rng.random()


class ShapeSpec(Section):
    """The parameters of a Weibull or Pareto distribution."""

    mean: Interval
    shape: Annotated[float, number(0.05, 1000)]


class HoldingSpec(_Distribution):
    """The distribution of holding times: how long an LSP stays up."""

    fixed: Time | None = None
    exponential: Interval | None = None
    """The mean."""
    weibull: ShapeSpec | None = None
    pareto: ShapeSpec | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        value = super().expand(value)
        inner = value.get("exponential")
        if isinstance(inner, Mapping) and list(inner) == ["mean"]:
            return {**value, "exponential": inner["mean"]}
        return value

    @model_validator(mode="after")
    def _check_shape(self) -> Self:
        if self.pareto and self.pareto.shape <= 1:
            cause = "with a shape of 1 or less there is no mean"
            raise KeyedError.of("pareto", cause, "give a shape above 1")
        return self

    @property
    def mean(self) -> int:
        shaped = self.weibull or self.pareto
        return shaped.mean if shaped else self.exponential or self.fixed or 0


class SizesSpec(_Distribution):
    """The distribution of the requests' bandwidths."""

    fixed: Bandwidth | None = None
    choice: Many[Bandwidth] | None = None
    """Each is equally likely; list one twice to double its share."""
    uniform: Annotated[list[Bandwidth], AfterValidator(_low_and_high)] | None = None

    @model_validator(mode="after")
    def _check_choice(self) -> Self:
        if self.choice == []:
            raise KeyedError.of("choice", "there is nothing to choose from")
        return self

    @property
    def values(self) -> list[int]:
        """Those to choose from, or the two bounds."""
        return self.uniform or self.choice or [self.fixed or 0]
