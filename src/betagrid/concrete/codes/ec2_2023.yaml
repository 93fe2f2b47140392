extends: ec2_2004
title: Eurocode 2 (2023, final draft)
source: >-
  Follows the final draft, FprEN 1992-1-1:2023, with Formula 8.12 of EN 1990:2023 and the recommended values. Not
  checked against the standards' texts. Shear and punching were checked against Blueprints and structuralcodes, and the
  combinations against the input of CEN/TC 250/SC 10. From memory, and so assumed: the consequence factor, and the
  least links and their spacing. Assumed to stay as in 2004: the area reduction

factors:
  gamma_v: 1.4
  k_tc: 1.0
  k_f: 1.0
  c_shear: 0.66
  c_shear_min: 11
  c_punching: 0.6
  nu: 0.5
  alpha_cc: null
  c_rd_c: null
  c_v_min: null
  k_axial: null
  c_rd_max: null
parameters:
  gamma_v: {description: partial factor for shear and punching without links, at_least: 0.5, at_most: 5}
  k_tc: {description: factor on the compressive strength for sustained load and its age, at_least: 0.5, at_most: 1.5}
  k_f: {description: "consequence factor on unfavourable loads: 0.9 in CC1, 1 in CC2, 1.1 in CC3", at_least: 0.5, at_most: 2}
  c_shear: {description: "constant of τ_Rd,c in shear", at_least: 0.05, at_most: 3}
  c_shear_min: {description: "constant of τ_Rdc,min", at_least: 0, at_most: 50}
  c_punching: {description: "constant of τ_Rd,c in punching", at_least: 0.05, at_most: 3}
  nu: {description: "ν, the strength of a cracked web over f_cd", at_least: 0.1, at_most: 1}
  alpha_cc: null
  c_rd_c: null
  c_v_min: null
  k_axial: null
  c_rd_max: null

combinations:
  gravity: k_f * (gamma_dead * D + gamma_live * L + gamma_snow * psi_snow * S + gamma_wind * psi_wind * W)
  snow: k_f * (gamma_dead * D + gamma_live * psi_live * L + gamma_snow * S + gamma_wind * psi_wind * W)
  wind: k_f * (gamma_dead * D + gamma_live * psi_live * L + gamma_snow * psi_snow * S + gamma_wind * W)
counteracting:
  wind_reversal: k_f * gamma_wind * W - gamma_dead_min * D

rules:
  flexure: ec2_2023.flexure
  slab_flexure: ec2_2023.flexure
  axial: ec2_2023.axial
  column: ec2_2023.column
  slender_column: slenderness.nominal_curvature_2023
  shear: ec2_2023_shear.shear
  stirrups: ec2_2023_shear.stirrups
  shear_no_stirrups: ec2_2023_shear.shear_no_stirrups
  slab_shear: ec2_2023_shear.slab_shear
  two_way_shear: ec2_2023_shear.two_way_shear
