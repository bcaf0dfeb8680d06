description: >
  After A's crash, the adverts still show g's own bandwidth as taken, and feedback no longer corrects that. g must
  count it as free, and come back at its first retry: 2 s, and 30 ms for the set-up.
until: 100s
topology:
  defaults: {capacity: 10, delay: 5ms}
  links: [{a: A, b: B}, {a: B, b: C}, {a: C, b: D}]
lsps: [{name: g, from: A, to: D, bandwidth: 6}]
flooding: {min_interval: 60s}
signaling: {retry_timer: 2s, feedback: true}
faults: [{at: 10s, node_down: A}, {at: 10.5s, node_up: A}]
expect:
  - {key: lsps.g.outage, equals: 2.03}
