# 10 channels in 7 layers, from one fixed layer. Takes about a second.
channels: 10
depth: 7
prefix: {kind: first-layer, style: pb}
