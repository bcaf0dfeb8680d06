name: retries
until: 60s
topology:
  defaults: {capacity: 10, delay: 5ms}
  links: [{a: A, b: B}, {a: B, b: C}, {a: C, b: D}]
lsps:
  - {name: gold, from: A, to: D, bandwidth: 6}
  - {name: small, from: C, to: D, bandwidth: 3, at: 45s}
signaling: {retry_timer: 5s}
faults:
  - {at: 10s, link_down: [C, D]}
  - {at: 32s, link_up: [C, D]}
