# Rejection of LSPs that come and go, at 150 erlangs a pair and at a load where MIRA rejects about 1%.
#
# Figures 8 and 11 of Kar, Kodialam and Lakshman.
topology: {builtin: kl, scale: 0.1}
traffic:   # 150 erlangs a pair
  rate: 1.5
  holding: {exponential: 100s}
  bandwidth: {choice: [1, 2, 3]}
  warmup: 3000
  requests: 20000
routing: {mode: ideal}

sweep:
  vary:
    routing.algorithm: [min-hop, wsp, s-mira, l-mira]
    traffic.rate: [1.25, 1.5]
  baseline: min-hop
  trials: 5
  metrics: [requests.rejection_ratio]

x-full: {sweep.trials: 20, traffic.requests: 1000000}
