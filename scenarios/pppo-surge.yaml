# The traffic of one router triples, and moving established LSPs admits more of it.
#
# Section 3.2.3 of Orincsay, Szviatovszki and Böhm, on a generated network of the same size. Then try:
#   --set routing.pppo=off                    no moves
#   --set routing.pppo.max_reroutes=3         up to three for one request
#   --set routing.pppo.method=ilp-sr          by an integer program
#   --set routing.mode=centralized            the moves as messages from the route server
#   --set topology.generate.nodes=20          a larger network, which is overloaded from the start
topology:
  generate: {kind: random, nodes: 13, degree: 3.54, capacity: OC-48, seed: 3}

traffic:
  - &usual               # three LSPs a pair
    pairs: all
    rate: 0.15
    holding: {weibull: {mean: 20s, shape: 0.7}}
    bandwidth: {uniform: [0, 175M]}
    stop: 300s
  - <<: *usual           # twice as much again, from and to one router
    pairs: [{from: 7}, {to: 7}]
    rate: 0.3
    start: 80s

routing:
  mode: ideal
  algorithm: dlc
  pppo: {method: da-rr, max_reroutes: 2}

expect:
  - pppo.by_moves.1: "> 0"
  - pppo.by_moves.2: "> 0"
  - pppo.budget_exhausted: 0
