extends: ellingwood_ang_1972
title: Ellingwood & Ang (1972), with wind from the building's size and dynamics

# The defaults are the twenty-storey building of §5.3.1 and Fig. 4.4.
parameters:
  building_height: {description: building height, quantity: distance, default: 240 ft, at_least: 30 ft, at_most: 2000 ft}
  building_width: {description: width across the wind, quantity: distance, default: 100 ft, above: 0, at_most: 2000 ft}
  natural_frequency: {description: fundamental frequency, quantity: frequency, default: 0.5 Hz, at_least: 0.02 Hz, at_most: 20 Hz}
  damping: {description: damping ratio, default: 0.015, at_least: 0.001, at_most: 0.3}
  wind_speed: {description: mean extreme wind speed at 30 ft, quantity: speed, default: 33 ft/s, above: 0, at_most: 100 m/s}
  averaging_time: {description: time over which the wind speed is averaged, quantity: time, default: 20 min, at_least: 1 min, at_most: 3 h}
  surface_roughness: {description: surface roughness factor k, default: 0.05, above: 0, at_most: 0.2}
  profile_exponent: {description: exponent of the wind speed profile, default: 0.4, above: 0, at_most: 0.6}
  pressure_coefficient: {description: pressure coefficient, default: 1, above: 0, at_most: 5}
  nominal_wind_pressure: {description: "the code's service-level wind pressure at the top", quantity: pressure, default: 45 psf, above: 0, at_most: 20 kPa}

variables:
  wind:
    times: peak_pressure
    bias: 1 / nominal_wind_pressure
    cov: 0
    prediction_error: 0.05
    source: Eqs. 4.30 to 4.40
  wind_speed: {cov: 0.15, source: "§4.4.3"}
  natural_frequency:
    cov: sqrt((15.63 * 0.54)^2 + (100 * 0.06)^2) / (2 * 115.63)
    prediction_error: 0.10
    source: Eq. 4.34 with the loads of Table 5.3, and §4.4.3
  damping: {cov: 0, prediction_error: 0.25, source: "§4.4.3"}
  surface_roughness: {cov: 0, prediction_error: 0.20, source: "§4.4.3"}
  profile_exponent: {cov: 0, prediction_error: 0.10, source: "§4.4.3"}
  pressure_coefficient: {cov: 0, prediction_error: 0.10, source: "§4.4.3"}
