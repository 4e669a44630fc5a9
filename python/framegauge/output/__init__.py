"""Writing files safely: atomic replacement, versioned JSON documents, CSV."""
