# How many LSPs find no new path when link (1, 3) is cut after 3800 requests.
#
# Figure 15 of Kar, Kodialam and Lakshman.
topology: kl
traffic: {bandwidth: {choice: [1, 2, 3]}, requests: 3800}
routing: {mode: ideal}
faults: {at: 1h, link_down: [1, 3]}   # long after the last request

sweep:
  vary:
    routing.algorithm: [min-hop, wsp, s-mira, l-mira]
  baseline: min-hop
  trials: 20
  metrics: [failures.lost, failures.affected]
