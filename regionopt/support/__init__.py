"""What every layer needs: errors, limits, the clock, array helpers and the compiling of kernels."""
