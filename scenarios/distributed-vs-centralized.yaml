# Two ingresses race for one link. Only a stateful route server sees the clash coming.
#
#   A --\
#        M ------ E      Each LSP wants 6G, and M-E has 10G. The way through X is free.
#   B --/ \- X -/
#
# As it stands, both ingresses choose M-E, and the later Path is refused. Then try:
#   --set routing.mode=centralized                                     both are placed at once
#   --set routing.mode=centralized --set route_server.stateful=false   the same race, at the server
#   --set signaling.retries=1                                          B tries again, through X
topology:
  defaults: {capacity: 10G, delay: 5ms}
  links:
    - {a: A, b: M, delay: 1ms}
    - {a: B, b: M, delay: 2ms}
    - {a: M, b: E}
    - {a: M, b: X}
    - {a: X, b: E}

lsps:
  - {name: first, from: A, to: E, bandwidth: 6G, at: 1s}
  - {name: second, from: B, to: E, bandwidth: 6G, at: 1s}

routing: {mode: distributed}
signaling: {retries: 0}
route_server: {node: E}

expect:
  - {lsp: first, state: up, path: [A, M, E]}   # its Path reaches M 1 ms before the other
  - {lsp: second, state: rejected}
  - requests.rejected_by_cause.setup_failed: 1
