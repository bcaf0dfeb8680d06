# Format version 1. This file, its log and its summary are never rewritten.
name: version-1
seed: 3
topology:
  defaults: {capacity: 10, delay: 2ms}
  nodes: {B: {capacity: 25}}
  links:
    - {a: A, b: B, srlg: [duct], colors: [gold]}
    - {a: A, b: B, id: spare, capacity: 4, cost: 3}
    - {a: B, b: D, loss: 5%}
    - {a: A, b: C, one_way: true}
    - {a: C, b: D, reverse: {capacity: 6}}
traffic:
  pairs: [[A, D], [D, A]]
  rate: 2
  holding: {exponential: 2s}
  bandwidth: {choice: [1, 2.5, 4]}
  requests: 24
  warmup: 2
lsps:
  - {name: gold, from: A, to: D, bandwidth: 2, protection: path, resize: [{at: 1s, bandwidth: 3}]}
  - {name: urgent, from: A, to: D, bandwidth: 6, at: 2s, hold: 1s, setup_priority: 0, max_hops: 2}
  - {name: local, from: B, to: A, bandwidth: 0.5, protection: local}
routing:
  mode: centralized
  algorithm: {name: s-mira}
  pppo: {method: da-rr, max_reroutes: 1}
flooding: {trigger: relative, threshold: 50%, min_interval: 1s, period: 10s}
signaling: {retries: 1, feedback: true, refresh: 30s, retry_timer: 2s}
routers: {processing_delay: 10us, compute_time: 1ms, detection_delay: 20ms}
route_server: {node: D, stateful: true, timeout: 1s, fallback: local}
faults:
  - {at: 3.5s, srlg_down: duct}
  - {at: 4s, srlg_up: duct}
  - {at: 4.5s, server_down: true}
  - {at: 6s, server_up: true}
expect:
  - {lsp: gold, at: 500ms, state: up}
