"""Wires a scenario into a running network, with its traffic, faults and observer."""
