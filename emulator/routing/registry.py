"""What a scenario can name: the built-in algorithms, and users' algorithms, agents and flooding triggers."""

import hashlib
import inspect
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar, overload

from emulator.base.errors import InputError, suggest
from emulator.network.topology import Topology
from emulator.routing.catalog import BUILT_IN, Entry
from emulator.routing.options import Locate, normalized, resolve_options
from emulator.routing.plugins.errors import user_errors
from emulator.routing.plugins.parameters import options_of

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

ENTRY_POINTS = "mplsemu.algorithms"

Code = TypeVar("Code", bound=Callable[..., Any])


@dataclass
class Registry:
    """The entries of one kind, by name."""

    kind: str
    arguments: tuple[str, ...]
    """What a user's function is called with."""
    known: dict[str, Entry] = field(default_factory=dict)

    def register(self, name: str, code: Any, built_in: Iterable[str] = (), host: Any = None) -> Any:
        """With no code, it gives a decorator. A module may define its own anew, as a notebook does."""
        one = f"an {self.kind}" if self.kind.startswith("a") else f"a {self.kind}"
        if not isinstance(name, str):
            raise InputError(f"{one} needs a name", fix=f'write @register_{self.kind}("my-name")')
        if not re.fullmatch(r"\w[\w.+-]*", normalized(name)):
            raise InputError(f"{name!r} cannot name {one}", fix="use letters, digits and hyphens")
        if code is None:
            return lambda code: self.register(name, code, built_in, host)
        if self is AGENTS and isinstance(code, type):
            raise InputError(f"the agent {name!r} is a class", fix="register a function (net) that makes one")
        name, origin = normalized(name), getattr(code, "__module__", None)
        owners = {each.name: each.origin for each in self.known.values()} | dict.fromkeys(
            built_in, "built in"
        )
        if owners.get(name, origin) != origin:
            raise InputError(f"there is {one} {name!r} already ({owners[name]})", fix="choose another name")
        summary = (inspect.getdoc(code) or "").partition("\n")[0]
        options = options_of(self.kind, name, code, self.arguments)
        self.known[name] = Entry(name, code, summary, options, origin, host)
        return code

    def find(self, name: str, others: Iterable[str] = ()) -> Entry:
        """An error may suggest one of the `others` too."""
        if normalized(name) not in self.known:
            names, fix = [*others, *self.known], "your own need --plugin FILE.py"
            if names:
                hint = suggest(normalized(name), names) or "`mplsemu list` names them"
                fix = f"{hint} ({fix})"
            raise InputError(f"there is no {self.kind} {name!r}", fix=fix)
        return self.known[normalized(name)]


ALGORITHMS = Registry("algorithm", ("view", "request"), {entry.name: entry for entry in BUILT_IN})
AGENTS = Registry("agent", ("net",))
TRIGGERS = Registry("trigger", ("link",))

_sources: dict[str, bytes] = {}
"""For each plug-in file, the text that was last run."""


@overload
def register_algorithm(name: str) -> Callable[[Code], Code]: ...
@overload
def register_algorithm(name: str, code: Code) -> Code: ...
def register_algorithm(name: str, code: Callable[..., Any] | None = None) -> Any:
    """Let scenarios name an algorithm of your own. Call it, or use it as a decorator.

    `code` is a function `(view, request, **options)` that returns router names, link numbers or None. Or it
    is a class: each computing router makes one with the options, and calls it with the view and the request.
    """
    return ALGORITHMS.register(name, code)


def load_plugin(path: str | PathLike[str], afresh: bool = False) -> None:
    """Run a Python file that registers plug-ins. One that is unchanged runs again only if `afresh`."""
    file = Path(path).resolve()
    try:
        source = file.read_bytes()
    except OSError as error:
        raise InputError(f"this plug-in cannot be read: {error.strerror}", path) from None
    if b"\0" in source:
        raise InputError("this plug-in is not text that Python can read", path, fix="save it as UTF-8")
    name = f"{file.stem}_{hashlib.sha256(bytes(file)).hexdigest()[:8]}"
    if _sources.get(name) == source and not afresh:
        return
    module = sys.modules[name] = ModuleType(name)
    module.__file__ = str(path)
    before = _everything()
    with user_errors("this plug-in", str(path)):
        exec(compile(source, str(path), "exec"), vars(module))
    if _everything() == before:
        fix = 'put @register_algorithm("my-name") above your function'
        raise InputError("this plug-in registers no algorithm, agent or trigger", path, fix=fix)
    _sources[name] = source


def _everything() -> list[Entry]:
    return [*ALGORITHMS.known.values(), *AGENTS.known.values(), *TRIGGERS.known.values()]


def is_built_in(name: str) -> bool:
    return any(entry.name == name for entry in BUILT_IN)


def uses_plugin(scenario: Mapping[str, Any]) -> bool:
    """Whether a scenario's document names any code of a user's."""
    has_own_trigger = isinstance(scenario["flooding"]["trigger"], Mapping)
    has_own_algorithm = not is_built_in(scenario["routing"]["algorithm"]["name"])
    return has_own_trigger or has_own_algorithm or "agents" in scenario


def algorithms(notes: list[str]) -> dict[str, Entry]:
    """Every algorithm by its name, those of installed packages included. One that fails to load is noted."""
    for name in _installed():
        try:
            find_algorithm(name)
        except InputError as error:
            notes.append(str(error))
    return ALGORITHMS.known


def find_algorithm(name: str) -> Entry:
    key = normalized(name)
    installed = {} if key in ALGORITHMS.known else _installed()
    if key in installed:
        with user_errors(f"the plug-in algorithm {key!r} ({installed[key].value})", None):
            code = installed[key].load()
        if key not in ALGORITHMS.known:  # Its module may have registered it.
            ALGORITHMS.register(key, code)
    return ALGORITHMS.find(name, installed)


def _installed() -> dict[str, "EntryPoint"]:
    from importlib.metadata import entry_points

    return {normalized(point.name): point for point in entry_points(group=ENTRY_POINTS)}


def resolve_algorithm(
    name: str, options: Mapping[str, Any], topology: Topology, locate: Locate = nullcontext
) -> tuple[str, dict[str, Any]]:
    """An algorithm's proper name and all its options as JSON data. Resolving that again changes nothing."""
    entry, links = find_algorithm(name), len(topology.circuits)
    if entry.max_links is not None and links > entry.max_links:
        cause = f"{entry.name} takes at most {entry.max_links} links, and this network has {links:,}"
        raise InputError(cause, fix="use s-mira or l-mira, which approximate it")
    return entry.name, resolve_options(entry.name, entry.options, options, topology, locate)
