description: >
  h soft-preempts g at 5 s, and ends at 23 s. When g's time runs out, its only path has long been free. B drops it
  at 35.015 s, A hears of that 5 ms later, and a new set-up takes 20 ms.
until: 60s
topology:
  defaults: {capacity: 10, delay: 5ms}
  links: [{a: A, b: B}, {a: B, b: C}]
lsps:
  - {name: g, from: A, to: C, bandwidth: 6, soft_preemption: 30s}
  - {name: h, from: A, to: C, bandwidth: 6, setup_priority: 1, at: 5s, hold: 18s}
expect:
  - {lsp: g, state: up}
  - {key: lsps.g.outage, equals: 0.025}
