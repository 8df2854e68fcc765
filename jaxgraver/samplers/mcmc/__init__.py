"""State layouts, the choice of kernels, and running them on devices."""
