"""A network as a function or a module, with a file for each language."""
