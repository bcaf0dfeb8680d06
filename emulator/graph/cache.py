"""The disk cache of compiled kernels.

Numba's own cache misses a change to a kernel or constant in another file, fails where no folder is
writable, and loads the whole compiler before it reads anything. This one keys a kernel by all that goes
into its machine code, and takes the place of Numba's on each dispatcher.
"""

import contextlib
import hashlib
import multiprocessing
import os
import pickle
import sys
import uuid
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numba.core.runtime

_core: Any = numba.core


class KernelCache:
    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher
        self.cache_path = Path(dispatcher.py_func.__code__.co_filename).parent / "__pycache__"

    def load_overload(self, signature: Any, context: Any) -> Any:
        for file in self._files(signature, context.codegen()):
            with contextlib.suppress(OSError):
                content = file.read_bytes()
                seal, payload = content[:32], content[32:]
                if seal == self._seal(payload):
                    _core.runtime.rtsys.initialize(context)
                    return _core.compiler.CompileResult._rebuild(context, *pickle.loads(payload))
        _announce()
        context.refresh()
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:
            return
        payload = _core.serialize.dumps(result._reduce())
        for file in self._files(signature, result.codegen):
            if _write(file, self._seal(payload) + payload):
                return

    def _seal(self, payload: bytes) -> bytes:
        """Differs if the file is damaged, or was compiled from other code."""
        return hashlib.sha256(repr(list(_ingredients(self._dispatcher, set()))).encode() + payload).digest()

    def _files(self, signature: Any, codegen: Any) -> Iterator[Path]:
        function = self._dispatcher.py_func
        variant = (str(signature), codegen.magic_tuple(), numba.__version__, sys.version, self.cache_path)
        name = f"{function.__module__}.{function.__name__}-{_digest(variant)}.kernel"
        if chosen := os.environ.get("NUMBA_CACHE_DIR"):
            yield Path(chosen, name)
            return
        yield self.cache_path / name
        home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111
        if home.is_absolute():
            yield home / "mplsemu" / name


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _ingredients(dispatcher: Any, seen: set[Any]) -> Iterator[object]:
    """A kernel's code and options, with those of the kernels and the constants that it names."""
    if dispatcher in seen:
        return
    seen.add(dispatcher)
    function = dispatcher.py_func
    yield function.__defaults__, sorted(dispatcher.targetoptions.items()), _core.config.BOUNDSCHECK
    codes = [function.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
        yield code.co_code, code.co_names, [c for c in code.co_consts if not isinstance(c, CodeType)]
        values = [function.__globals__.get(name) for name in code.co_names]
        modules = [vars(v) for v in values if isinstance(v, ModuleType) and v.__name__ != "numpy"]
        for value in values + [module.get(name) for module in modules for name in code.co_names]:
            if hasattr(value, "py_func"):
                yield from _ingredients(value, seen)
            elif isinstance(value, int | float | str | tuple) or hasattr(value, "dtype"):
                yield value
            else:
                yield getattr(value, "_fields", None)


def _write(file: Path, content: bytes) -> bool:
    """Write all or nothing, since other processes may be reading."""
    draft = file.with_suffix(f".{uuid.uuid4().hex}")
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(content)
        draft.replace(file)
    except OSError:
        with contextlib.suppress(OSError):
            draft.unlink()
        return False
    return True


@cache
def _announce() -> None:
    if multiprocessing.parent_process() is None:
        print(
            "note: compiling the path kernels for their first use; this takes some seconds", file=sys.stderr
        )
