"""Settings of each step, shared by region files and commands. Nothing here imports a heavy library."""
