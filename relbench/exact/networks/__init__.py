"""Networks: branch and bound down a decision diagram. Start at `solve`."""
