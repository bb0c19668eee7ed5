"""What the page of a solution adds for each model: one module each, with `explain(answer, exhibits)`."""
