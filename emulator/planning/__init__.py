"""Bounds, the oracle and capacity provisioning."""
