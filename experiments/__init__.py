"""Bundled experiments, which commands accept by name."""
