# Routers that hear of reservations too rarely reject requests that the network could carry.
#
# Each link is advertised once in a mean holding time, and nearly a third of the requests fail. Then try:
#   --set routing.mode=ideal                                  what perfect knowledge gives
#   --set signaling.retries=2                                 crankback
#   --set signaling.retries=2 --set signaling.feedback=true   and learning from Resv and PathErr
#   --set flooding.period=25s                                 ten times the flooding
topology:
  builtin: kl   # the 15 routers and 4 ingress-egress pairs of the MIRA paper
  scale: 0.1

traffic:        # 125 erlangs a pair
  rate: 0.5
  holding: {exponential: 250s}
  bandwidth: {choice: [1, 2, 3]}
  requests: 10000
  warmup: 2000

routing: {mode: distributed, algorithm: wsp}
flooding: {trigger: none, period: 250s}
signaling: {retries: 0, refresh: off}

expect:
  - requests.offered: 10000
  - {key: requests.rejection_ratio, min: 25%, max: 38%}
  - requests.rejected_by_cause.policy: 0          # wsp takes any path that it sees
  - requests.rejected_by_cause.control_plane: 0   # nothing fails
