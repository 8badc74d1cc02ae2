"""Small kernels and tables that any solver can use."""
