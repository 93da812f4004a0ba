"""The evidence for a refutation, and its check."""
