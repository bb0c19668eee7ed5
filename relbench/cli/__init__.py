"""The command line: Hydra, the terminal, and one module for each task."""
