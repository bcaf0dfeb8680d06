import pytest

from tests.support.scenario_files import Folder


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)
