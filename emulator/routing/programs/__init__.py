"""Routing as linear and integer programs for HiGHS. These modules load SciPy: import them only when used."""
