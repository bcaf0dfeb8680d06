# Path criticality against shortest paths and MIRA, for LSPs that stay for ever.
#
# Figures 5-b and 5-c of Tizghadam and Leon-Garcia, who give no thresholds for k to grow at. Here k is fixed.
topology: kl
traffic: {bandwidth: {choice: [1, 2, 3]}, requests: 5000}
routing: {mode: ideal}

sweep:
  vary:
    routing.algorithm: [min-hop, wsp, s-mira, pcibr, {name: pcibr, k: 16}]
  baseline: s-mira
  trials: 10
  metrics: [requests.rejected, requests.first_rejected, pair.1->13.rejection_ratio]

x-full: {sweep.trials: 20}
