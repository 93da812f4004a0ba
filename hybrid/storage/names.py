"""What a run folder holds."""

STORE, RESULT, NETWORK, EXPERIMENT = "store.sqlite", "result.json", "network.txt", "experiment.yaml"
LOG, GENERATIONS, CERTIFICATES, LOCK = "run.log", "generations.csv", "certificates", "lock"
CONTENTS = (STORE, RESULT, NETWORK, EXPERIMENT, LOG, GENERATIONS, CERTIFICATES)
