# A link fails under an LSP, and its ingress routes it around the failure.
#
#   A --5ms-- B --5ms-- D
#    \                 /
#     --10ms-- C --10ms
topology:
  defaults: {capacity: 10G}
  links:
    - {a: A, b: B, delay: 5ms}
    - {a: B, b: D, delay: 5ms}
    - {a: A, b: C, delay: 10ms, cost: 2}
    - {a: C, b: D, delay: 10ms, cost: 2}

lsps:
  - {name: gold, from: A, to: D, bandwidth: 2G}

faults:
  - {at: 30s, link_down: [B, D]}
  - {at: 60s, link_up: [B, D]}   # gold stays where it is, unless you --set routing.reoptimize=10s

until: 90s

expect:
  - {lsp: gold, at: 5s, path: [A, B, D]}
  - {lsp: gold, state: up, path: [A, C, D]}
  - lsps.gold.setup_time: 20ms   # Path out and Resv back, over 10 ms of links
  - lsps.gold.outage: 95ms       # 50 to detect, 5 for PathErr from B to A, 40 to signal through C
