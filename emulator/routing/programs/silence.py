"""Some releases of HiGHS print a debugging line whatever their options, which would spoil `--json`."""

import ctypes
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager

_STANDARD_OUTPUT = threading.Lock()
_C_LIBRARY = ctypes.CDLL("ucrtbase" if os.name == "nt" else None)


@contextmanager
def silence() -> Iterator[None]:
    """Drop what compiled code prints, and SciPy's warning that it passes an unknown option on to HiGHS."""
    with _STANDARD_OUTPUT, warnings.catch_warnings(), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
        warnings.filterwarnings("ignore", "Unrecognized options")
        _C_LIBRARY.fflush(None)
        kept = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            _C_LIBRARY.fflush(None)  # Or its buffer would come out at the end of the process.
            os.dup2(kept, 1)
            os.close(kept)
