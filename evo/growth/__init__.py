"""Where networks begin, and the beam search that grows them."""
