"""This computer as a machine: its prices are measured, and only work that really runs is priced."""
