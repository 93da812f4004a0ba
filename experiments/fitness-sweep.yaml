# Which built-in fitness makes a refutation quickest? For `sortnet sweep`.
channels: 12
depth: 7
prefix: {kind: first-layer, style: pb}
sweep:
  grid:
    ga.fitness: [window_sum, clause_estimate, widest_window]
  seeds: [1, 2, 3]
