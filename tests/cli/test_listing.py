import json

from typer.testing import CliRunner

from emulator.cli.app import app

PLUGIN = '''
from emulator.routing.registry import register_algorithm

@register_algorithm("mine")
def mine(view, request, power=2):
    """Likes [bold]room\\x1b[2J."""
'''


def test_json_names_algorithms_with_their_options_scenarios_and_networks():
    listing = json.loads(CliRunner().invoke(app, ["list", "--json"]).stdout)
    options = {
        each["name"]: {o["name"]: o["default"] for o in each["options"]} for each in listing["algorithms"]
    }
    assert options["wsp"] == {"slack": 0, "ties": "first"}
    assert (options["mi-bla"]["k"], options["mi-pa"]["k"]) == (6, 4)
    assert "link-failure" in [scenario["name"] for scenario in listing["scenarios"]]
    assert {"kl", "sndlib/germany50"} <= set(listing["networks"])


def test_a_plug_in_is_listed_with_its_options_and_its_text_stays_text(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    result = CliRunner().invoke(app, ["list", "--plugin", str(tmp_path / "mine.py")])
    assert result.exit_code == 0
    for text in (r"Likes [bold]room\x1b[2J.", "power: 2", "germany50"):
        assert text in result.stdout


def test_the_overview_fits_a_screen_and_a_name_gives_details():
    def listed(*words):
        return CliRunner().invoke(app, ["list", *words], env={"COLUMNS": "80"}).output

    assert len(listed().splitlines()) <= 24 and "slack" not in listed()
    assert "slack: 0" in listed("wsp") and "mira" not in listed("wsp")
    assert "slack: 0" in listed("algorithms") and "abilene" in listed("sndlib")
    assert "did you mean 'scenarios'" in listed("scenario")


def test_options_without_help_do_not_refer_to_each_other(tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN.replace("power=2", "power=2, slack=1"))
    shown = CliRunner().invoke(app, ["list", "mine", "--plugin", str(tmp_path / "mine.py")]).stdout
    assert "slack: 1" in shown and "as above" not in shown
