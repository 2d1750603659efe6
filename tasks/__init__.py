"""The steps of the pipeline. Internal: the public interfaces are the commands and `tsallis_models`."""
