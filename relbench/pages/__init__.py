"""How things are shown: numbers as text, tables, figures and HTML."""
