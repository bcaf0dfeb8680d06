"""The README and the tutorials print what they show. `make outputs` renews what they show."""

import os
import shutil
from pathlib import Path

import pytest

from emulator.cli.printing import out
from tests.support.manual_pages import follow, renew

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/tutorials/*.md"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_each_command_prints_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(out, "_width", 120)
    steps = list(follow(page))
    assert any(step.shown for step in steps)
    if os.environ.get("RENEW_OUTPUTS"):
        renew(page, steps)
        for plot in tmp_path.glob("results/*/requests.rejection_ratio.svg"):
            shutil.copy(plot, ROOT / "docs/images/tutorial-sweep.svg")
        return
    for step in steps:
        assert step.agrees, f"$ {step.command}\n{step.printed}\nIf this is right, run `make outputs`."
