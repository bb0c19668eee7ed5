"""Benchmarks against peers. Run each from the checkout, as in `python -m experiments.benchmark`."""
