"""Trial pulls that tell whether each service still answers our queries."""
