"""Path-selection algorithms: from a view and a request to a path or none."""
