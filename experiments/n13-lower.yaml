# No network sorts 13 channels in 8 layers.
channels: 13
depth: 8
prefix: {kind: two-layer}
