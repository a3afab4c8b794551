"""Branch and Benders cut, for a first stage with integer columns."""
