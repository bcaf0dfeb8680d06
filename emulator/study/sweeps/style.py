"""The labels, size and formats of a sweep's plots."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from emulator.base.errors import InputError, errors_at, printable, suggest
from emulator.scenario.sections.sweep import parse_size
from emulator.study.sweeps.grid import CASE, spell
from emulator.study.sweeps.metrics import figure_of

FORMATS = ("svg", "png", "pdf")

_MAX_LABEL = 60
_PHRASES = {
    "traffic.rate": "requests per second per pair",
    "traffic.requests": "requests",
    "topology.scale": "capacity scale",
    CASE: "",
}
"""Words for varied keys. Any other key is read with spaces for its dots and underscores."""


@dataclass(frozen=True)
class Style:
    """The user's choices for plots. `size` is in inches; without it, a plot is as large as it needs."""

    labels: Mapping[str, str] = field(default_factory=dict)
    size: tuple[float, float] | None = None

    def metric(self, key: str) -> str:
        """One of a single link, demand or LSP is read as its key is, since that has the name."""
        figure = figure_of(key)
        if key in self.labels or figure.key != key:
            return self.key(key)
        return re.sub(r"^[A-Z](?![A-Z])", lambda first: first[0].lower(), figure.label)

    def key(self, key: str) -> str:
        if key in self.labels:
            return printable(self.labels[key])
        phrase = _PHRASES.get(key, key.removeprefix("routing."))
        return _shortened(re.sub(r"[._]", " ", phrase))

    def value(self, value: Any) -> str:
        label = self.labels.get(spell(value))
        return _shortened(_in_words(value)) if label is None else printable(label)


def read_style(style: Style, labels: Sequence[str], size: str | None, names: Sequence[str]) -> Style:
    """Adds `--label NAME=TEXT` and `--size` to a style. `names` are what can be labelled."""
    chosen = dict(style.labels)
    for text in labels:
        name = max((name for name in names if text.startswith(f"{name}=")), key=len, default=None)
        if name is None:
            fix = suggest(text.partition("=")[0], names) if "=" in text else "write NAME=TEXT"
            raise InputError(f"{text!r} labels no metric, varied key or value", "--label", fix=fix)
        chosen[name] = text[len(name) + 1 :]
    with errors_at("--size"):
        return Style(chosen, parse_size(size) if size else style.size)


def parse_formats(text: str) -> list[str]:
    formats, known = text.lower().replace(",", " ").split(), [*FORMATS, "none"]
    for format in formats:
        if format not in known:
            raise InputError(f"{format!r} is no format", "--plots", fix=suggest(format, known))
    return [format for format in formats if format != "none"]


def _in_words(value: Any) -> str:
    """`{name: wsp, slack: 1}` becomes `wsp (slack 1)`."""
    if isinstance(value, Mapping):
        name = _in_words(value["name"]) if "name" in value else ""
        rest = ", ".join(
            f"{key.replace('_', ' ')} {_in_words(v)}" for key, v in value.items() if key != "name"
        )
        return f"{name} ({rest})" if name and rest else name or rest
    if isinstance(value, list):
        return ", ".join("–".join(map(_in_words, v)) if isinstance(v, list) else _in_words(v) for v in value)
    if isinstance(value, bool) or value is None:
        return {True: "on", False: "off", None: "none"}[value]
    return spell(value)


def _shortened(text: str) -> str:
    text = printable(text)
    return text if len(text) <= _MAX_LABEL else f"{text[: _MAX_LABEL - 1]}…"
