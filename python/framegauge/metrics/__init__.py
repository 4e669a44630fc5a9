"""One module for each metric, the contract that they meet, and the registry."""
