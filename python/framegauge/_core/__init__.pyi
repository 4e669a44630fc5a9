"""The compiled kernels: one submodule for each file in cpp/bindings."""
