"""The run folder: its store, result, certificates and atomic files."""
