# How far online algorithms are from the oracle, over windows of 200 requests on NJ LATA.
#
# Figure 21 of Zhang, Kim and Lumetta. SPF reaches the steady state from which each window starts:
#   mplsemu run papers/rfr-oracle --log spf.jsonl
#   mplsemu oracle spf.jsonl --window 200 --windows 10 --compare wsp,rfr
topology: {builtin: njlata, provision: 48}

traffic:
  pairs: all
  symmetric: true
  weights: {uniform: [1, 10]}
  load: 0.95
  holding: {exponential: 100s}
  bandwidth: 1
  warmup: 10000
  requests: 2000

routing:
  mode: ideal
  algorithm: {name: min-hop, ties: random}

sweep:
  vary:
    traffic.load: [0.85, 0.95]

x-oracle: {window: 200, compare: [wsp, rfr]}   # `mplsemu papers` asks this of each point
x-full: {traffic.requests: 200000}
