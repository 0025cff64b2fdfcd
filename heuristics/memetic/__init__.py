"""A memetic algorithm: crossover and perturbation of a population of local optima."""
