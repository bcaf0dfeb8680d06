"""The pytest plug-in that comes with mpls-te-emulator. docs/testing.md shows it at work.

pytest loads it in every project, and some have an `emulator` module of their own. So it stands outside the
package, and imports the package only when the fixture is used.
"""

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from emulator import Emulation

_PASSED = pytest.StashKey[bool]()


@pytest.hookimpl(trylast=True)
def pytest_runtest_call(item: pytest.Item) -> None:
    """pytest gets here only if the test has neither failed nor skipped."""
    item.stash[_PASSED] = True


@pytest.fixture
def emulate(request: pytest.FixtureRequest) -> Iterator[Callable[..., "Emulation"]]:
    """Start an `Emulation` that checks its invariants: `emulate(scenario, "routing.mode=centralized")`.

    The scenario is a file beside the test, any other path, a bundled name or a dict. The other arguments
    are those of `Emulation`.
    """
    try:
        from emulator import Emulation, ExpectationError
    except ImportError as error:
        pytest.fail(f"`emulate` cannot import mpls-te-emulator; does another `emulator` hide it? ({error})")

    started = ExitStack()

    def start(scenario: Any, *overrides: Any, **options: Any) -> Emulation:
        if isinstance(scenario, str | Path) and (beside := request.path.parent / scenario).is_file():
            scenario = beside
        net = Emulation(scenario, *overrides, **{"check": True, **options})
        started.callback(net.close)
        return net

    yield start
    try:
        started.close()
    except ExpectationError:
        if _PASSED in request.node.stash:  # A test that stopped early has left its processes waiting.
            raise
