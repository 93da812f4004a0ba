# Ehlers and Müller's three styles of prefix, on each of the 211 classes, with our solver.
# For `sortnet sweep`.
channels: 16
depth: 8
prefix: {kind: two-layer}
reuse: false
sat: {break_symmetry: false}
sweep:
  cases:
    - {prefix.style: pb, ga.generations: 0}
    - {prefix.style: bz, ga.generations: 0}
    - {prefix.style: pb, ga.generations: 100}
  seeds: [1]
