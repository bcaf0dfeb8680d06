"""Which limits a settled state breaches. What starts or ends at a router that is down breaches none."""

import numpy as np

from emulator.base.units import SECOND
from emulator.forwarding.figures import OVERLOAD
from emulator.graph.compiled import Bools, Floats
from emulator.network.request import is_named
from emulator.scenario.model import Survive
from emulator.study.failures.loaded_network import LoadedNetwork
from emulator.study.failures.settled import Settled


def breaches(network: LoadedNetwork, settled: Settled, survive: Survive) -> dict[str, Bools]:
    """For each kind of breach, the failures that have it."""
    too_slow = slow_lsps(network, settled, survive).any(axis=1)
    if survive.max_delay is not None:
        too_slow |= longest_delay(network, settled) > survive.max_delay
    outage = np.maximum(
        settled.lsp_outage.max(axis=1, initial=0), settled.demand_outage.max(axis=1, initial=0)
    )
    return {
        "overload": (settled.utilisation > survive.max_load * OVERLOAD).any(axis=1),
        "undelivered": settled.undelivered > 0,
        "lost": settled.lsp_lost.any(axis=1),
        "delay": too_slow,
        "outage": outage > (np.inf if survive.max_outage is None else survive.max_outage / SECOND),
    }


def longest_delay(network: LoadedNetwork, settled: Settled) -> Floats:
    """In nanoseconds, over the demands and the LSPs that carry traffic of their own."""
    demands = settled.demand_delay[:, network.rates > 0].max(axis=1, initial=0)
    lsps = settled.lsp_delay[:, has_own_traffic(network)].max(axis=1, initial=0)
    longest: Floats = np.maximum(demands, lsps)
    return longest


def slow_lsps(network: LoadedNetwork, settled: Settled, survive: Survive) -> Bools:
    """Each LSP is held to its own limit, and to that of `survive` if it carries traffic of its own."""
    own_limits = [np.inf if lsp.service.max_delay is None else lsp.service.max_delay for lsp in network.lsps]
    too_slow: Bools = settled.lsp_delay > own_limits
    if survive.max_delay is not None:
        too_slow |= (settled.lsp_delay > survive.max_delay) & has_own_traffic(network)
    return too_slow


def has_own_traffic(network: LoadedNetwork) -> Bools:
    return np.array([not (network.scenario.demands and is_named(lsp.lsp)) for lsp in network.lsps], np.bool_)
