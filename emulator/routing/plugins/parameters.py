"""The parameters of a user's function or class, as the options of a plug-in."""

import copy
import inspect
import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

from emulator.base.errors import InputError
from emulator.routing.options import DATA, FLAG, TEXT, Option, number

_KINDS = {"bool": FLAG, "int": number(whole=True), "float": number(), "str": TEXT}


def with_options(code: Callable[..., Any], options: Mapping[str, Any]) -> Callable[..., Any]:
    """An object of a class, or a function that has its options. Neither can change the scenario's."""
    own = copy.deepcopy(dict(options))
    made: Callable[..., Any] = code(**own) if isinstance(code, type) else partial(code, **own)
    return made


def options_of(
    kind: str, name: str, code: Callable[..., Any], arguments: Sequence[str]
) -> tuple[Option, ...]:
    """The parameters of a class, or those of a function after its arguments."""
    given = () if isinstance(code, type) else arguments
    try:
        signature = inspect.signature(code)
        signature.bind(*given)
    except (TypeError, ValueError):
        raise InputError(
            f"the plug-in {kind} {name!r} cannot be called as {name}({', '.join(given)})",
            fix="give every other parameter a default",
        ) from None
    options = []
    for parameter in list(signature.parameters.values())[len(given) :]:
        if parameter.name == "name":
            cause = f"an option of {name!r} is called name, which picks the {kind}"
            raise InputError(cause, fix="rename it")
        if parameter.default is not parameter.empty:
            try:
                json.dumps(parameter.default, allow_nan=False)
            except (TypeError, ValueError):
                cause = f"the default of {parameter.name} in {name!r} could not be written in a log"
                fix = "use a finite number, text, a flag, a list, a dict or None"
                raise InputError(cause, fix=fix) from None
            read_as = _KINDS.get(_type_name(parameter), DATA)
            options.append(Option(parameter.name, read_as, parameter.default, ""))
    return tuple(options)


def _type_name(parameter: inspect.Parameter) -> str:
    if parameter.annotation is parameter.empty:
        # Whoever writes `power=2` would expect 2.5 to be taken too.
        return type(parameter.default).__name__.replace("int", "float")
    return str(getattr(parameter.annotation, "__name__", parameter.annotation)).removesuffix(" | None")
