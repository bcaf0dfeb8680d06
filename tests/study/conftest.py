import pytest

from emulator import run
from tests.support.sweeps import ONE_LINK


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True, scope="session")
def loaded_kernels(tmp_path_factory):
    """Forked workers then have them too, which saves each a second."""
    file = tmp_path_factory.mktemp("warm") / "s.yaml"
    file.write_text(ONE_LINK)
    run(file)
