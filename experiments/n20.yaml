# 20 channels in 11 layers, from the paper's four-layer prefix: a hypercube on the outer
# 16 channels, around a sorter for the middle four.
channels: 20
depth: 11
symmetric: true
prefix:
  kind: green
  blocks:
    - [0, 1, 2, 3, 4, 5, 6, 7, 12, 13, 14, 15, 16, 17, 18, 19]
    - [8, 9, 10, 11]
    - [9, 10]
