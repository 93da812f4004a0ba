"""Read a network out of source code, by running the code on symbols."""
