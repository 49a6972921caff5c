# An electrical cable identified by Feliu-Talegon and Della Santina,
# "Manipulation with Stability Guarantees" (2026). Poisson's ratio is our choice.
version: 1
length: 0.72  # m
radius: 0.007  # m
density: 3162.6  # kg/m³
youngs_modulus: 25.3e6  # Pa
poisson_ratio: 0.5
viscosity: 2e6  # Pa s
