"""Link flows read from a table or solved from an EPANET file, and their redundancy."""
