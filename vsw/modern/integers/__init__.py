"""The search over a first stage with integer columns."""
