"""Users' own code: finding it, carrying it to the workers, and noticing when it has changed."""
