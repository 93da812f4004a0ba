# Ehlers and Müller's window sums after one layer. For `sortnet sweep`: see the column `fitness`.
channels: 2
depth: 1
prefix: {kind: first-layer}
ga: {generations: 0, sample: 100000}
sweep:
  grid:
    channels: [2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17]
    prefix.style: [pb, bz]
  seeds: [1]
  stage: ga
