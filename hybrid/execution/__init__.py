"""Running jobs on local or remote workers, with no knowledge of what the jobs are."""
