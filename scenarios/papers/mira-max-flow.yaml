# How the pairs' max-flows decay as LSPs that stay for ever fill the network.
#
# Figures 3 to 6 of Kar, Kodialam and Lakshman. With one seed, a longer run begins as the shorter one did.
topology: kl
traffic: {bandwidth: {choice: [1, 2, 3]}, requests: 5000}
routing: {mode: ideal}

sweep:
  vary:
    routing.algorithm: [min-hop, wsp, s-mira, l-mira]
    traffic.requests: [500, 1000, 1500, 2000, 2500, 3000, 3500, 4000, 5000]
  trials: 5
  metrics: [pair.1->13.interference, pair.1->13.max_flow, max_flow.min, max_flow.total]

x-full: {sweep.trials: 20}
