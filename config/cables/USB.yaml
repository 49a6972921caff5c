# A light lead that swings. The figures are plausible for a USB cable, and are not measured.
version: 1
length: 1.0  # m
radius: 0.002  # m
mass_per_metre: 0.025  # kg/m
youngs_modulus: 4e7  # Pa
