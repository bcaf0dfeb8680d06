# One failure breaks three LSPs: one unprotected, one with a backup path, one with local bypasses.
#
#               X
#              / \
#   A -- B -- C -- D     All three take A-B-C-D, and C-D fails.
#    \            /
#     ---- Y -----
topology:
  defaults: {capacity: 10G, delay: 5ms}
  links:
    - {a: A, b: B}
    - {a: B, b: C}
    - {a: C, b: D}
    - {a: C, b: X}
    - {a: X, b: D}
    - {a: A, b: Y, delay: 20ms, cost: 5}
    - {a: Y, b: D, delay: 20ms, cost: 5}

lsps:
  - {name: none, from: A, to: D, bandwidth: 1G, protection: none}
  - {name: path, from: A, to: D, bandwidth: 1G, protection: path}
  - {name: local, from: A, to: D, bandwidth: 1G, protection: local}

faults:
  - {at: 10s, link_down: [C, D]}

until: 20s

expect:
  - lsps.local.outage: 50ms   # C detects the failure, and switches to its bypass through X
  - lsps.path.outage: 60ms    # and 10 ms for PathErr to reach A, which switches to A-Y-D
  - lsps.none.outage: 100ms   # and 40 ms to signal A-B-C-X-D
  - {lsp: none, path: [A, B, C, X, D]}
  - {lsp: local, path: [A, B, C, X, D]}
  - failures.restored: 3
