# What rare flooding costs each algorithm on the network of the MIRA paper, and what wins it back.
#
# `mplsemu papers stale-kl` tries it with each algorithm, mode and flooding period. A link fails as the
# requests end, so that each run gives an outage too.
topology: {builtin: kl, scale: 0.1}
traffic:   # 125 erlangs a pair
  rate: 1.25
  holding: {exponential: 100s}
  bandwidth: {choice: [1, 2, 3]}
  warmup: 1500
  stop: 900s
faults: {at: 900s, link_down: [1, 3]}

routing: {mode: distributed, algorithm: wsp}
flooding: {trigger: none, min_interval: 0, period: 100s}
signaling: {retries: 2, refresh: off}

sweep:
  trials: 5
  metrics: [requests.rejection_ratio, messages.per_request, failures.outage.mean, failures.lost]
