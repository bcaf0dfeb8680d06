description: >
  C-D fails under g's backup, which then runs on a bypass over g's own link. The only other way is too small.
until: 60s
topology:
  defaults: {capacity: 10, delay: 5ms}
  links:
    - {a: A, b: D}
    - {a: A, b: C}
    - {a: C, b: D}
    - {a: A, b: E, capacity: 1, cost: 5}
    - {a: E, b: D, capacity: 1, cost: 5}
lsps: [{name: g, from: A, to: D, bandwidth: 6, protection: [path, local]}]
faults: [{at: 10s, link_down: [C, D]}]
expect:
  - {key: lsps.g.unprotected, equals: no_capacity}
