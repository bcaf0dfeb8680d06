"""The sections of a scenario as they are written. Those that set the protocols are in `protocol`."""
