"""Compiled kernels on arrays."""
