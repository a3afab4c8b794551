"""What the report's program lacks, for comparison with it. Algorithm 3.1 imports nothing from here."""
