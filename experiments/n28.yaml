# 28 channels in 13 layers, after Wang (arXiv 2511.04107). Five layers are grown on 16 and on
# 12 channels, nested, and given a sixth. SAT finds the last seven.
channels: 28
depth: 13
symmetric: true
lookahead: false
prefix:
  kind: grow
  layers: 1
  width: 128
  keep: 8
  base:
    kind: stack
    parts:
      - channels: 16
        prefix: {kind: grow, base: {kind: green}, layers: 1, width: 16, keep: 1}
      - channels: 12
        prefix: {kind: grow, base: {kind: layers, layers: []}, layers: 5, width: 4096, keep: 8}
sat: {restart_conflicts: 100000}
