# Path criticality against shortest paths and MIRA, for LSPs that come and go.
#
# Figure 5-d of Tizghadam and Leon-Garcia.
topology: {builtin: kl, scale: 0.1}
traffic:   # 150 erlangs a pair
  rate: 1.5
  holding: {exponential: 100s}
  bandwidth: {choice: [1, 2, 3]}
  warmup: 3000
  requests: 10000
routing: {mode: ideal}

sweep:
  vary:
    routing.algorithm: [min-hop, wsp, s-mira, pcibr, {name: pcibr, k: 16}]
  baseline: s-mira
  trials: 5
  metrics: [requests.rejection_ratio]

x-full: {sweep.trials: 20, traffic.requests: 1000000}
