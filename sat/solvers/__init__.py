"""Our solver, and those of python-sat."""
