"""Where compiled kernels are kept, and what happens when one is missing."""
