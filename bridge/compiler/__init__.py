"""The process that compiles kernels in the background, and the runs that tell it which."""
