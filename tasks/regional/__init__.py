"""A region's station results in, its models and map layers out."""
