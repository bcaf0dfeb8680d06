# Throughput, rejection and fairness between pairs as a network of equal link costs fills.
#
# Figures 2 and 3 and Tables 1 and 2 of Iliadis and Bauer.
topology: kl
traffic: {bandwidth: {choice: [1, 2, 3]}, requests: 6500}
routing: {mode: ideal}

sweep:
  vary:
    routing.algorithm: [min-hop, wsp, swp, mi-bla, mi-pa]
    traffic.requests: [4000, 5000, 6500, 8000]
  baseline: min-hop
  trials: 8
  metrics:
    - carried
    - requests.rejected
    - requests.first_rejected
    - fairness
    - pair.1->13.rejection_ratio
    - pair.5->9.rejection_ratio
    - pair.4->2.rejection_ratio
    - pair.5->15.rejection_ratio

x-full: {sweep.trials: 20}
