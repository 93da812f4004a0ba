"""The compiled kernel of output sets."""
