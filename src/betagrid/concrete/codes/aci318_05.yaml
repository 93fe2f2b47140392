extends: aci318_99
title: ACI 318-05
source: >-
  Resistance factors and the ASCE 7 combinations as given by Nowak & Rakoczy. Assumed, as commonly quoted:
  1.2D + 1.6S + 0.8W, the change of phi with strain, the axial caps, the detailing limits, and the live load reduction
  of ASCE 7 for one floor. The factors for the other level of a load are in the ratio 1.6, or 1.4 for earthquake

factors:
  gamma_dead_alone: 1.4
  gamma_dead: 1.2
  gamma_live: 1.6
  gamma_snow: {by: snow_level, values: {service: 1.6, strength: 1.0}}
  gamma_wind: {by: wind_level, values: {service: 1.6, strength: 1.0}}
  gamma_earthquake: {by: earthquake_level, values: {service: 1.4, strength: 1.0}}
  gamma_live_companion: 0.5
  gamma_snow_companion: {by: snow_level, values: {service: 0.5, strength: 0.3125}}
  gamma_wind_companion: {by: wind_level, values: {service: 0.8, strength: 0.5}}
  gamma_snow_with_earthquake: {by: snow_level, values: {service: 0.2, strength: 0.125}}
  psi_wind: null
  psi_earthquake: null
  gamma_wind_alone: null
  gamma_earthquake_alone: null
parameters:
  earthquake_level: {default: strength}
combinations:
  dead: gamma_dead_alone * D
  gravity: gamma_dead * D + gamma_live * L + gamma_snow_companion * S
  snow: gamma_dead * D + gamma_live_companion * L + gamma_snow * S
  snow_with_wind: gamma_dead * D + gamma_snow * S + gamma_wind_companion * W
  wind: gamma_dead * D + gamma_wind * W + gamma_live_companion * L + gamma_snow_companion * S
  earthquake: gamma_dead * D + gamma_earthquake * E + gamma_live_companion * L + gamma_snow_with_earthquake * S
  wind_alone: null
  earthquake_alone: null
counteracting:
  wind_reversal: gamma_wind * W - gamma_dead_min * D
  earthquake_reversal: gamma_earthquake * E - gamma_dead_min * D

rules:
  flexure: aci318_05.flexure
  slab_flexure: aci318_05.slab_flexure
  stirrups: aci318_05.stirrups
  column: aci318_05.column

members:
  beam_flexure: {phi: 0.90, phi_column: tied_column.phi}
  beam_shear: {phi: 0.75, phi_column: tied_column.phi}
  beam_shear_no_stirrups: {phi: 0.75}
  slab_flexure: {phi: 0.90, phi_column: tied_column.phi}
  slab_shear: {phi: 0.75}
  two_way_shear: {phi: 0.75}
  bearing: {phi: 0.65}
  tied_column: {phi: 0.65}
  spiral_column: {phi: 0.70}
