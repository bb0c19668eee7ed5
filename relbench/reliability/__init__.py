"""The mathematics of reliability: arrays in, arrays out."""
