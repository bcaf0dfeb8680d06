# What rare flooding costs each algorithm on a backbone of the United States, and what wins it back.
#
# `mplsemu papers stale-nobel-us` tries it with each algorithm, mode and flooding period. A link fails as the
# requests end, so that each run gives an outage too.
topology: {builtin: sndlib/nobel-us, defaults: {capacity: 10G}}
traffic:
  pairs: demands
  load: 44%   # min-hop rejects about 4% on the true state
  holding: {exponential: 100s}
  bandwidth: {choice: [250M, 500M, 750M]}
  warmup: 600
  stop: 1100s
faults: {at: 1100s, link_down: [Atlanta, Houston]}

routing: {mode: distributed, algorithm: wsp}
flooding: {trigger: none, min_interval: 0, period: 100s}
signaling: {retries: 2, refresh: off}

sweep:
  trials: 5
  metrics: [requests.rejection_ratio, messages.per_request, failures.outage.mean, failures.lost]
