import gc
from functools import cache

import pytest
import typer.main
import typer.testing
from hypothesis import HealthCheck, settings

from emulator.routing import registry

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# `CliRunner` would build all commands anew for each call, which takes longer than most of them run.
typer.testing._get_command = cache(typer.main.get_command)


def pytest_collection_finish():
    """The libraries and the tests stay to the end, so the collector need not walk through them."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    """The algorithms that one test registers are unknown to the next."""
    monkeypatch.setattr(registry.ALGORITHMS, "known", dict(registry.ALGORITHMS.known))
    monkeypatch.setattr(registry, "_sources", {})
