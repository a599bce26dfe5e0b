"""The numerical work: arrays in, arrays out, and no pandas."""
