"""Methods that prove or bound the best design."""
