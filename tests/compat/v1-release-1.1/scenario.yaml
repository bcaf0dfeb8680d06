name: traffic
until: 40s
topology:
  defaults: {capacity: 10, delay: 5ms}
  links: [{a: A, b: B}, {a: B, b: D}, {a: A, b: C, cost: 2}, {a: C, b: D}]
  demands: [[A, D, 6], [B, D, 3]]
demands: {changes: [{at: 4s, scale: 1.5}]}
igp: {spf_delay: 100ms}
lsps:
  - {name: gold, from: A, to: D, bandwidth: 6, protection: local, auto_bandwidth: {sample: 2s, adjust: 6s}}
faults:
  - {at: 10s, link_down: [B, D]}
  - {at: 15s, link_up: [B, D]}
  - {at: 20s, drain_link: [B, D]}
  - {at: 30s, drain_node: B}
