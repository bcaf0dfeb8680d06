description: >
  The route server is dead, so A computes g's new path 5 s after it heard of the break. By then A has known for 4 s
  that B-C is up again.
until: 60s
topology:
  defaults: {capacity: 10, delay: 5ms}
  links: [{a: A, b: B}, {a: B, b: C}, {a: A, b: S}]
routing: {mode: centralized}
route_server: {nodes: [S]}
lsps: [{name: g, from: A, to: C, bandwidth: 6}]
faults: [{at: 5s, server_down: S}, {at: 10s, link_down: [B, C]}, {at: 11s, link_up: [B, C]}]
expect:
  - {lsp: g, state: up}
  - {key: lsps.g.outage, equals: 5.075}
