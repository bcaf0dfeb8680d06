"""`make test` must stay quick, so it leaves most cases to `make fuzz`, which sets `FUZZ_CASES`."""

import os

import pytest

only_at_length = pytest.mark.skipif("FUZZ_CASES" not in os.environ, reason="`make fuzz` runs this")


def cases(quick, share=1):
    """How many random cases to try. A slow test takes only a share of those that `make fuzz` asks for."""
    return max(quick, int(int(os.environ.get("FUZZ_CASES", 0)) * share))
