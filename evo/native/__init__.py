"""The compiled kernel of the beam search."""
