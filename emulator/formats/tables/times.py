"""Times in a table's cells: durations, clock times and dates."""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from fractions import Fraction
from functools import lru_cache

from emulator.base.errors import InputError
from emulator.base.units import MAX_TIME, MILLISECOND, SECOND, parse_time

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\.?"
_ANY_DATE = re.compile(rf"\d+[-/.]\d+[-/.]\d|.{{0,16}}?{_MONTH}[-/, ]{{1,2}}\d", re.I)
_CLEAR_DATE = re.compile(rf"\d{{4}}[-/. ]|.*{_MONTH}.*(?<![+:\d])(?:19|2[01])\d\d\b", re.I)
"""The year comes first, or the month is a word beside a whole year. So nothing can be mistaken."""
_DATE_FIX = "write it as 2024-03-01 12:00:00"
AUTUMN_FIX = (
    "if this is the hour that autumn repeats, give the times in UTC or with their offsets, as in 02:00+01:00"
)
_CLOCK = re.compile(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)")
_TIME_ON_A_CLOCK = re.compile(r"(?:[01]?\d|2[0-3]):[0-5]\d(:[0-5]\d(?:\.\d+)?)?", re.A)
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])", re.A)
_DAY_NUMBER = re.compile(r"([3-6]\d{4}(?:\.\d{1,20})?)( ?d)?", re.A)
"""A date between 1982 and 2091 as a spreadsheet stores it: the days since 30 December 1899."""
_DAYS_TO_EPOCH = 25569
_DAY_LENGTH = 86_400 * SECOND
_UNIX_TIME = 10**9 * SECOND
"""No run is meant to wait 31 years for its first row, so a time from here on is a Unix time."""
_EPOCH = datetime.fromtimestamp(0, UTC)


class Timeline:
    """Reads the times of rows that must be in order. If they are dates, they count from the first."""

    def __init__(self) -> None:
        self._origin: int | None = None
        self._last, self.last_text = 0, ""
        self._first_day: str | None = None
        self._day_start = 0

    def next(self, text: str, day: str | None = None) -> int:
        """The time of the next row, from the start of the run. `day` is its cell in a column of dates."""
        if self._origin is None and is_day_and_time(day, text):
            self._first_day = day
        if day and self._first_day:
            self._day_start = 0 if day == self._first_day else _midnight(day) - _midnight(self._first_day)
        moment, is_date = self._moment(text)
        if moment < self._last:
            fix = AUTUMN_FIX if self.may_repeat() else "sort the rows by time"
            raise InputError(f"the time {text!r} is before the row above", fix=fix)
        self._last, self.last_text = moment, text
        if self._origin is None:
            self._origin = moment if is_date else 0
        return moment - self._origin

    def may_repeat(self) -> bool:
        """Whether the last row has a local time in a night when clocks may be turned back."""
        if re.search(r":\d\d.*(?:[+-]\d|Z|UTC|GMT)|^[\d.]{9,}$", self.last_text):
            return False
        moment = self._last + (_midnight(self._first_day) if self._first_day else 0)
        date = _EPOCH + timedelta(seconds=moment // SECOND)
        return moment >= _UNIX_TIME and date.month in (4, 10, 11) and date.isoweekday() == 7 and date.hour < 4

    def until(self, text: str) -> int:
        """The time from the last row to this moment."""
        time = self._moment(text)[0] - self._last
        return time % _DAY_LENGTH if self._first_day and _TIME_ON_A_CLOCK.fullmatch(text) else time

    def _moment(self, text: str) -> tuple[int, bool]:
        """With a column of dates, times count from the first row's midnight."""
        if self._first_day is None:
            return _moment(text)
        if clock := _TIME_ON_A_CLOCK.fullmatch(text):
            return self._day_start + parse_duration(text if clock[1] else f"{text}:00"), False
        moment, is_date = _moment(text)
        return moment - _midnight(self._first_day) if is_date else moment, False


def is_day_and_time(day: str | None, time: str) -> bool:
    """Whether the cells are a date and a time of day. Beside a whole time stamp, a time is a duration."""
    return bool(day and ":" not in day.removesuffix("00:00:00") and _TIME_ON_A_CLOCK.fullmatch(time))


def could_be_a_date(text: str) -> bool:
    """Whether a number with no unit looks like 20240301 or 2024030112, or like a spreadsheet's days."""
    return text[-1:].isdigit() and bool(_COMPACT_DATE.match(text) or _DAY_NUMBER.fullmatch(text))


def is_clock(text: str) -> bool:
    return bool(_CLOCK.fullmatch(text))


def parse_duration(text: str) -> int:
    """Read `90`, `10min` or `1:30:00`."""
    if clock := _CLOCK.fullmatch(text):
        return (int(clock[1]) * 60 + int(clock[2])) * 60 * SECOND + parse_time(clock[3])
    if re.fullmatch(r"\d+:\d\d", text):
        fix = f"write {text}:00 for hours and minutes, or 0:{text.zfill(5)} for minutes and seconds"
        raise InputError(f"the time {text!r} has two readings", fix=fix)
    return parse_time(text)


@lru_cache(16)
def _midnight(text: str) -> int:
    """The start of the day in a column of dates, where a bare number can only be a date too."""
    if _COMPACT_DATE.fullmatch(text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    moment, is_date = _moment(f"{text} d" if text.isdigit() and _DAY_NUMBER.fullmatch(text) else text)
    if not is_date:
        raise InputError(f"{text!r} is not a date", fix=_DATE_FIX)
    return moment - moment % _DAY_LENGTH


def _moment(text: str) -> tuple[int, bool]:
    """A time, and whether it is a date. Dates count from 1970."""
    if (days := _DAY_NUMBER.fullmatch(text)) and days[2]:
        return round((Fraction(days[1]) - _DAYS_TO_EPOCH) * 86_400_000) * MILLISECOND, True
    if not _ANY_DATE.match(text):
        time = parse_duration(text)
        return time, time >= _UNIX_TIME
    date = _parse_date(text)
    moment = (date.replace(tzinfo=date.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1) * 1000
    if not 0 <= moment <= 2 * MAX_TIME:
        raise InputError(f"the date {text!r} is not between 1970 and 2169")
    return moment, True


def _parse_date(text: str) -> datetime:
    if not _CLEAR_DATE.match(text[:100]):
        raise InputError(f"the date {text!r} is in a form that varies between countries", fix=_DATE_FIX)
    with suppress(ValueError):  # This is a hundred times as fast, which a long trace needs.
        return datetime.fromisoformat(text)
    from dateutil.parser import parse

    try:
        # dateutil gives UTC+1 its POSIX meaning, an hour behind.
        return parse(re.sub("(UTC|GMT)(?=[+-])", "", text), default=_EPOCH, tzinfos=_zone)
    except (ValueError, ArithmeticError):
        raise InputError(f"{text!r} is not a date", fix=_DATE_FIX) from None


def _zone(name: str | None, offset: int | None) -> timezone:
    if name and offset is None:
        raise ValueError("the name of a zone can have several meanings")
    return timezone(timedelta(seconds=offset or 0))
