channels: 4
depth: 3
prefix: {kind: green}
ga: {fitness: "own.py:f", generations: 1}
