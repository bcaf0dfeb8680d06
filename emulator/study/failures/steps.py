"""The outages that a maintenance's own steps cause, before any further failure."""

from dataclasses import replace

import numpy as np

from emulator.emulation.engine import Engine
from emulator.scenario.model import Scripted
from emulator.study.failures.impact import Impact
from emulator.study.failures.loaded_network import LoadedNetwork
from emulator.study.failures.settled import Settled


def with_outages_of_last_step(network: LoadedNetwork) -> Settled:
    """The intact state, with the outages of the scripted faults that led to it."""
    scenario, intact = network.scenario, network.intact
    kept = [scenario.faults[index] for index in network.baseline.kept_faults]
    faults = [fault for fault in kept if isinstance(fault, Scripted)]
    at = max((fault.at for fault in faults), default=0)
    if not at:  # Faults at time 0 only say what is down already.
        return intact
    earlier = tuple(fault for fault in faults if fault.at < at)
    freeze = min(at, network.baseline.frozen_at)
    engine = Engine(replace(scenario, until=None, freeze=freeze, faults=earlier, expectations=()))
    engine.run_to(at)
    impact = Impact(engine)
    was_terminated = impact.of([]).demand_terminated
    step = impact.of([fault.change for fault in faults if fault.at == at])
    return replace(
        intact,
        demand_outage=np.where(was_terminated, 0, step.demand_outage),
        lsp_outage=step.lsp_outage,
        lsp_figures=[intact.lsp_figures[0] | {"outage": step.lsp_figures[0]["outage"]}],
    )
