# 19 channels in 11 layers: the search of n20, and then one channel is removed.
channels: 19
from_channels: 20
depth: 11
symmetric: true
prefix:
  kind: green
  blocks:
    - [0, 1, 2, 3, 4, 5, 6, 7, 12, 13, 14, 15, 16, 17, 18, 19]
    - [8, 9, 10, 11]
    - [9, 10]
