"""From YAML to a validated scenario."""
