"""An event-driven emulator of an MPLS traffic-engineering control plane."""
