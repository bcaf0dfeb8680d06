# runs.jsonl holds this sweep as version 1 of the format stored it. Every later version must resume it.
topology: {links: [{a: A, b: B, capacity: 5}]}
traffic: {pairs: [[A, B]], rate: 4, holding: {exponential: 1s}, requests: 100}
sweep:
  vary: {routing.mode: [ideal, distributed]}
  trials: 2
