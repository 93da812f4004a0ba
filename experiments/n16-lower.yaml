# No network sorts 16 channels in 8 layers.
channels: 16
depth: 8
prefix: {kind: two-layer}
