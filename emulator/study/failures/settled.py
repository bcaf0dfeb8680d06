"""What a network is like once it has settled after a failure."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from emulator.forwarding.readings import rounded
from emulator.graph.compiled import Bools, Floats


@dataclass(frozen=True)
class Settled:
    """A row for each of some failures. Bandwidths are in thousandths, as in the topology; times in seconds.

    The columns are the link directions, or the `demands` or the `lsps` of the `LoadedNetwork`.
    """

    link_down: Bools
    capacity: Floats
    load: Floats
    reserved: Floats
    undelivered: Floats
    """One rate for each failure, without what is terminated."""
    terminated: Floats
    """One rate for each failure: what starts or ends at a router that is down."""

    demand_delivered: Floats
    """The share. Sums of shares are not exact, so compare it with `WHOLE` and not with 1."""
    demand_delay: Floats
    """Of the longest path that arrives, in nanoseconds. It is negative if none does."""
    demand_terminated: Bools
    lsp_up: Bools
    lsp_delay: Floats
    """In nanoseconds, and 0 for an LSP that is down."""
    lsp_terminated: Bools
    lsp_congested: Bools
    """Whether it crosses a link that is offered more than its capacity."""

    # What happened on the way. For plain IP, this is known only if the network was loaded with `repairs`.

    peak_utilisation: Floats
    """Each link's highest. It is 0 where the repair was not emulated."""
    lost: Floats
    """One volume for each failure, in the user's units."""
    demand_outage: Floats
    """For how long some of it had no route. As for an LSP, this is 0 if the outage has not ended."""
    lsp_outage: Floats
    lsp_figures: list[dict[str, Any]]
    """The counts of LSPs and the peak reservation, as a row of `failures` has them."""

    @cached_property
    def utilisation(self) -> Floats:
        """NaN for a link that is down, and infinite for one that has traffic and no capacity."""
        shares = rounded(
            np.divide(self.load, self.capacity, out=np.zeros_like(self.load), where=self.capacity > 0)
        )
        shares[(self.capacity == 0) & (self.load > 0)] = np.inf
        shares[self.link_down] = np.nan
        return shares

    @property
    def lsp_lost(self) -> Bools:
        return ~self.lsp_up & ~self.lsp_terminated

    @staticmethod
    def joined(parts: Sequence["Settled"]) -> "Settled":
        columns: dict[str, Any] = {"lsp_figures": [row for part in parts for row in part.lsp_figures]}
        for name in {field.name for field in fields(Settled)} - columns.keys():
            columns[name] = np.concatenate([getattr(part, name) for part in parts])
        return Settled(**columns)


WHOLE = 1 - 1e-9
"""A demand of which this share arrives is delivered."""
