"""`python -m hybrid.run EXPERIMENT`, the same as `sortnet run EXPERIMENT`."""

from hybrid.cli import run_main

if __name__ == "__main__":
    run_main()
