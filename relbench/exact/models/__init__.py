"""One module for each model, named after it, with a function `solve(problem, stopwatch, tolerance)`."""
