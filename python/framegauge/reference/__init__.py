"""Every kernel and metric in plain float64 NumPy: the executable definitions."""
