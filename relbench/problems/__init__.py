"""Problems: a validated schema and a pymoo `Problem` for each model, and the reading of problem files."""
