# Minimum-interference routing takes a longer path, to leave the only path of other pairs free.
#
# The example of Fig. 1 in Kar, Kodialam and Lakshman (2000), rebuilt from their text.
#
#   1 -> 2 -> 3 -> 4 -> 5
#    \                 /
#   6 -> 7 ------> 8 -> 9
#   10 -/           \-> 11
#
# With --set routing.algorithm=min-hop, the first LSP takes 1-7-8-5 and the second is rejected.
topology:
  defaults: {capacity: 1}
  pairs: [[6, 9], [10, 11], [1, 5]]   # (S1, D1), (S2, D2) and (S3, D3)
  links:
    - {a: 1, b: 2, one_way: true}
    - {a: 2, b: 3, one_way: true}
    - {a: 3, b: 4, one_way: true}
    - {a: 4, b: 5, one_way: true}
    - {a: 1, b: 7, one_way: true}
    - {a: 6, b: 7, one_way: true}
    - {a: 10, b: 7, one_way: true}
    - {a: 7, b: 8, one_way: true}
    - {a: 8, b: 5, one_way: true}
    - {a: 8, b: 9, one_way: true}
    - {a: 8, b: 11, one_way: true}

lsps:
  - {name: s3-d3, from: 1, to: 5, bandwidth: 1, at: 1s}
  - {name: s1-d1, from: 6, to: 9, bandwidth: 1, at: 2s}

routing: {mode: ideal, algorithm: s-mira}

expect:
  - {lsp: s3-d3, path: [1, 2, 3, 4, 5]}   # 7-8 is in the minimum cuts of both other pairs
  - {lsp: s1-d1, path: [6, 7, 8, 9]}
  - requests.rejected: 0
