"""Events, the log, and the fold from events to state and metrics."""
