"""The random test problems of section 4 of the report."""
