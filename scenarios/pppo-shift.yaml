# The traffic shifts from one region to another, and moving established LSPs makes room in the busy one.
#
# Section 3.2.4 of Orincsay, Szviatovszki and Böhm, on a generated network of the same size. Then try:
#   --set routing.pppo=off                    no moves
#   --set routing.pppo.max_reroutes=1         one move for a request
#   --set routing.mode=centralized            the moves as messages from the route server
#   --set topology.generate.degree=4          more links in each region
x-regions: [&A [0, 1, 2, 3, 4, 5], &B [6, 7, 8, 9, 10, 11, 12]]
x-lsps: &lsps
  holding: {weibull: {mean: 20s, shape: 0.7}}
  bandwidth: {uniform: [0, 210M]}

topology:
  generate: {kind: regions, sizes: [6, 7], degree: 3.2, capacity: OC-48, seed: 3}

traffic:
  # A tenth of the requests join the regions. Of the rest, A has 80% at first, and then B.
  - {<<: *lsps, pairs: [{from: *A, to: *B}, {from: *B, to: *A}], rate: 0.028, stop: 240s}
  - {<<: *lsps, pairs: {from: *A, to: *A}, rate: 0.56, stop: 120s}
  - {<<: *lsps, pairs: {from: *B, to: *B}, rate: 0.1, stop: 120s}
  - {<<: *lsps, pairs: {from: *A, to: *A}, rate: 0.14, start: 120s, stop: 240s}
  - {<<: *lsps, pairs: {from: *B, to: *B}, rate: 0.4, start: 120s, stop: 240s}

routing:
  mode: ideal
  algorithm: dlc
  pppo: {method: da-rr, max_reroutes: 2}

expect:
  - pppo.by_moves.1: "> 0"
  - pppo.by_moves.2: "> 0"
  - pppo.budget_exhausted: 0
