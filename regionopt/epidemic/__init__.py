"""The SEI2R2 equations, their simulators and their gradient: arrays in, arrays out."""
