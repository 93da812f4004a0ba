# No network sorts 11 channels in 7 layers.
channels: 11
depth: 7
prefix: {kind: two-layer}
