# What L-MIRA loses when it finds the critical links only once in so many requests.
#
# Figure 12 of Kar, Kodialam and Lakshman.
topology: {builtin: kl, scale: 0.1}
traffic:   # 150 erlangs a pair
  rate: 1.5
  holding: {exponential: 100s}
  bandwidth: {choice: [1, 2, 3]}
  warmup: 3000
  requests: 20000
routing: {mode: ideal, algorithm: l-mira}

sweep:
  vary:
    routing.algorithm.every: [1, 3, 10, 30, 50, 100]
  baseline: 1
  trials: 5
  metrics: [requests.rejection_ratio]

x-full: {traffic.requests: 1000000}
