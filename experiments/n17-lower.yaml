# No network sorts 17 channels in 9 layers: Ehlers and Müller's result, over 609 classes.
# This takes half a day on one core. Parts are saved as they end, so a stopped run loses little.
channels: 17
depth: 9
prefix: {kind: two-layer}
helper_channels: 15
ga: {sample: 2000}
