# Reduced flow routing against five other algorithms on NATIONAL, as the load grows.
#
# Figure 19 of Zhang, Kim and Lumetta, who repeat each point 100 times.
topology: {builtin: national, provision: 120}

traffic:
  pairs: all
  symmetric: true
  weights: {uniform: [1, 10]}
  load: 0.95
  holding: {exponential: 100s}
  bandwidth: 1
  warmup: 10000
  requests: 5000

routing: {mode: ideal, algorithm: rfr}

sweep:
  cases:
    spf: {routing.algorithm: {name: min-hop, ties: random}}
    wsp: {routing.algorithm: wsp}
    wsp+1: {routing.algorithm: {name: wsp, slack: 1}}
    swp: {routing.algorithm: swp}
    mir: {routing.algorithm: {name: s-mira, weights: rate}}
    rfr: {routing.algorithm: rfr}
    rfr-weighted: {routing.algorithm: {name: rfr, weighted: true}}
  vary:
    traffic.load: [0.9, 0.95, 1.0]
  baseline: spf
  trials: 5
  metrics: [requests.rejection_ratio]

x-full: {sweep.trials: 100, traffic.warmup: 20000, sweep.vary.traffic.load: [0.8, 0.85, 0.9, 0.95, 1.0]}
