"""Every stored and published table, with each column defined once."""
