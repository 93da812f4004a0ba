# Ehlers and Müller's old and new encodings under each style of prefix, on MiniSat.
# They took all 211 classes, and this takes six. For `sortnet sweep`.
channels: 16
depth: 8
prefix: {kind: two-layer, sample: 6}
sat: {solver: minisat22, initial_inputs: 800, batch: 1, break_symmetry: false}
sweep:
  grid:
    sat.encoding: [bz, paper]
  cases:
    - {prefix.style: pb, ga.generations: 0}
    - {prefix.style: bz, ga.generations: 0}
    - {prefix.style: pb, ga.generations: 100}
  seeds: [1]
