# Ehlers and Müller's initial inputs against conflicts and iterations, on one class with MiniSat.
# For `sortnet sweep`.
channels: 16
depth: 8
prefix: {kind: two-layer, sample: 1}
ga: {generations: 0}
sat: {solver: minisat22, encoding: paper, batch: 1, break_symmetry: false}
sweep:
  grid:
    prefix.style: [pb, bz]
    sat.initial_inputs: [0, 100, 200, 300, 400, 500, 600, 700, 800, 900]
  seeds: [1]
