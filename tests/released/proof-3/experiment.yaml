# python 3.11.7
# sortnet 0.1.0
# deap 1.4.4
# python-sat 1.9.dev24
# numpy 2.4.6
# multiprocessing-logging 0.4.0
# dratify 0.1.10
format: 2
channels: 7
depth: 5
prefix: {kind: two-layer, style: pb, sample: null}
symmetric: false
from_channels: null
seed: 1
workers: 1
time_limit: null
job_time_limit: null
memory_limit: null
certify: true
reuse: true
lookahead: true
split: 1
shrink: null
shrink_to: 0
ga: {fitness: window_sum, sample: 800, sampling: narrowest, population: 100, generations: 100,
  patience: 30, selection: tournament, tournament_size: 3, crossover: pmx, crossover_rate: 0.3,
  mutation: move, mutation_rate: 0.9, elite: 8}
sat: {solver: auto, encoding: tuned, initial_inputs: null, batch: 4, restart_conflicts: 15000,
  restart_growth: 1.5, break_symmetry: true}
executor: {kind: local, start_method: null}
goal: sort
presorted: []
part_conflicts: 400000
keep_proofs: true
record: null
probes: 0
helper_channels: null
shrink_operations: false
