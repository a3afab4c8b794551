"""Making a machine from measurements: the Balance from the report's times, or this computer from its own."""
