"""Vehicle routing with stochastic demands."""
