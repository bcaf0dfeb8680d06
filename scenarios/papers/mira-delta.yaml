# What L-MIRA loses as Δ widens the set of critical links, for four sizes of LSP.
#
# Figure 13 of Kar, Kodialam and Lakshman. Each pair is offered 300 units. Above 480, Δ gives min-hop.
topology: {builtin: kl, scale: 0.1}
traffic: {holding: {exponential: 100s}, warmup: 1000, requests: 6000}
routing: {mode: ideal, algorithm: l-mira}

sweep:
  cases:
    D = 5: {traffic.bandwidth: 5, traffic.rate: 0.6}
    D = 10: {traffic.bandwidth: 10, traffic.rate: 0.3}
    D = 15: {traffic.bandwidth: 15, traffic.rate: 0.2}
    D = 20: {traffic.bandwidth: 20, traffic.rate: 0.15}
  vary:
    routing.algorithm.delta: [1, 5, 10, 15, 20, 50, 120, 500]
  baseline: 1
  trials: 5
  metrics: [requests.rejection_ratio]

x-full: {traffic.requests: 1000000}
