# How many of 5000 LSPs that stay for ever are rejected, with and without minimum interference.
#
# Figure 7 of Kar, Kodialam and Lakshman. With any slack, wsp breaks its ties in another way.
topology: kl
traffic: {bandwidth: {choice: [1, 2, 3]}, requests: 5000}
routing: {mode: ideal}

sweep:
  vary:
    routing.algorithm: [min-hop, wsp, {name: wsp, slack: 0.001}, s-mira, l-mira]
  baseline: min-hop
  trials: 20
  metrics: [requests.rejected]
