"""The compiled kernels: one submodule for each family, bound in cpp/bindings."""
