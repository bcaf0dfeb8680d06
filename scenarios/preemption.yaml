# An LSP of high priority takes a full link, and the LSP that it displaces finds another way.
#
#   A ------- B
#    \-- C --/
topology:
  defaults: {capacity: 10G, delay: 10ms}
  links:
    - {a: A, b: B}
    - {a: A, b: C}
    - {a: C, b: B}

lsps:   # 0 is the best priority, and 7 the worst
  - {name: bronze, from: A, to: B, bandwidth: 4G, at: 1s, setup_priority: 7}
  - {name: silver, from: A, to: B, bandwidth: 4G, at: 2s, setup_priority: 4}
  - {name: gold, from: A, to: B, bandwidth: 5G, at: 10s, setup_priority: 0}

expect:
  - {lsp: bronze, at: 5s, path: [A, B]}
  - preempted: 1                      # gold lacks 3G, so the LSP of worst priority is enough
  - {lsp: gold, path: [A, B]}
  - {lsp: silver, path: [A, B]}
  - {lsp: bronze, path: [A, C, B]}
  - lsps.bronze.outage: 40ms          # Path out and Resv back through C
