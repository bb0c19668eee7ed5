"""From stored runs and solutions to statistics, tables, figures and pages."""
