"""Messages and state machines of flooding, RSVP-TE and PCEP. No clock and no I/O."""
