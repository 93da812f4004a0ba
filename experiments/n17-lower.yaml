# No network sorts 17 channels in 9 layers: Ehlers and Müller's result, over 609 classes.
# This takes a cluster. Each class is split into parts, so that a stopped run loses little.
channels: 17
depth: 9
prefix: {kind: two-layer}
split: 256
ga: {sample: 2000}
sat: {initial_inputs: 2000}
