"""Prompt partial path optimization: move a few LSPs so that a new one fits.

After Orincsay, Szviatovszki and Böhm, "Prompt partial path optimization in MPLS networks" (2003).
"""

from emulator.routing.pppo.moves import Placed, Reroutes, Step, order_moves
from emulator.routing.pppo.rerouter import Rerouter

__all__ = ["Placed", "Rerouter", "Reroutes", "Step", "order_moves"]
