name: failover
topology:
  defaults: {capacity: 10, delay: 5ms}
  links: [{a: A, b: S}, {a: S, b: B}, {a: A, b: C, cost: 2}, {a: C, b: B}]
lsps: [{name: gold, from: A, to: B, bandwidth: 6}]
routing: {mode: centralized}
route_server: {nodes: [S, C], fallback: none}
signaling: {retry_timer: 10s}
faults: [{at: 10s, node_down: S}]
