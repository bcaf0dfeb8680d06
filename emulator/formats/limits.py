"""Limits on what a file may hold. Each is far above real use, and turns a hang into a quick refusal."""

MAX_FILE_BYTES = 256 * 2**20
"""A file that is read whole. Traces and logs are streamed, and may be of any length."""
MAX_LINE_LENGTH = 2**20
"""One line of a trace."""
MAX_DEPTH = 100
"""Lists, maps or elements inside one another."""
MAX_ALIAS_EXPANSION = 5_000_000
"""The values that YAML aliases and merge keys may add to those written out."""
MAX_NAME_LENGTH = 1000
MAX_NODES = 1_000_000
MAX_LINKS = 2_000_000
MAX_PAIRS = 2_000_000
"""The ingress-egress pairs of one block of traffic."""
MAX_LSPS = 2_000_000
"""The named LSPs that a mesh expands to."""
