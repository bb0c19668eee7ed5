"""One module for each value of `task`.

Each has `KEYS_OF`, the function whose parameters are the task's config keys, and `run(arguments, call)`, which
returns the exit status.
"""
