"""What the folders of a run, of `settle` and of a sweep hold."""

STORE, RESULT, NETWORK, EXPERIMENT = "store.sqlite", "result.json", "network.txt", "experiment.yaml"
LOG, GENERATIONS, CERTIFICATES, LOCK = "run.log", "generations.csv", "certificates", "lock"
NEAR = "near"
CONTENTS = (NEAR, STORE, RESULT, NETWORK, EXPERIMENT, LOG, GENERATIONS, CERTIFICATES)
SETTLEMENT, SWEEP_FILES = "settled.json", ("sweep.csv", "sweep.png")
