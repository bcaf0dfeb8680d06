"""From a YAML file to a validated scenario."""

from emulator.scenario.loading import ScenarioSource, load_scenario

__all__ = ["ScenarioSource", "load_scenario"]
