"""`mplsemu validate` and `mplsemu schema`."""

from emulator.base.errors import warn
from emulator.cli import common
from emulator.cli.printing import print_json, say


def validate(
    scenario: common.ScenarioArgument,
    overrides: common.SetOption = None,
    seed: common.SeedOption = None,
    plugins: common.PluginOption = None,
    as_json: common.JsonOption = False,
) -> None:
    """Check a scenario and the files that it names. --json prints it with every default filled in."""
    from emulator.reporting.phrases import counted
    from emulator.scenario import ScenarioSource

    common.load_plugins(plugins)
    source = ScenarioSource(scenario)
    loaded = source.load(overrides or (), seed=seed)
    source.sweep(overrides or ())
    warn(loaded.notes)
    if as_json:
        print_json(loaded.document)
        return
    counts = {
        "router": len(loaded.topology.nodes),
        "link": len(loaded.topology.circuits),
        "traffic block": len(loaded.traffic),
        "named LSP": len(loaded.lsps),
        "fault": len(loaded.faults),
        "expectation": len(loaded.expectations),
    }
    parts = ", ".join(counted(count, thing) for thing, count in counts.items() if count)
    routing = f"{loaded.routing.mode} routing by {loaded.routing.algorithm}"
    say(f"{loaded.name} is valid: {parts}; {routing}")


def schema() -> None:
    """Print the JSON Schema of a scenario, for an editor to complete and check one."""
    from emulator.scenario.spec import json_schema

    print_json(json_schema())
