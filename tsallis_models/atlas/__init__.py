"""A bundled atlas of the conterminous United States, read on first use."""
