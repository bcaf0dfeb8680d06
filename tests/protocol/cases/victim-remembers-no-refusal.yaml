description: >
  h preempts g on its only path, and ends 2 s later. g must not earn a refusal there, which error_memory would
  hold against the link for 25 s. It comes back at its first retry: 5 ms for the PathErr, 5 s, and a 20 ms set-up.
until: 60s
topology:
  defaults: {capacity: 10, delay: 5ms}
  links: [{a: A, b: B}, {a: B, b: C}]
signaling: {retry_timer: 5s, error_memory: 25s}
lsps:
  - {name: g, from: A, to: C, bandwidth: 6}
  - {name: h, from: B, to: C, bandwidth: 6, setup_priority: 1, at: 10s, hold: 2s}
expect:
  - {key: lsps.g.outage, equals: 5.025}
  - {key: signaling.refusals, equals: 0}
