"""Figures, drawn without pyplot so that they work on any machine and in any thread."""
