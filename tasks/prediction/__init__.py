"""Batches of predictions at ungaged sites, from the model that a release stores."""
