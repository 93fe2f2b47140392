extends: nowak_rakoczy
title: US practice
source: >-
  Materials, dimensions and 50-year loads from A. S. Nowak and A. M. Rakoczy, Reliability-based Calibration of Design
  Code for Concrete Structures (ACI 318), with shear strengths that follow size and steel ratio.
  "JCSS" is the Probabilistic Model Code, in the public repository JCSS-PMC/PMC

# A variable with no source is an assumption.
variables:
  fy:
    grade: null
    prediction_error: {by: fy, values: {40 ksi: 0.085, 58 ksi: 0, 62 ksi: 0, 75 ksi: 0.05, 100 ksi: 0.05}}
    source: >-
      Grade 60 bars by size. Other grades take the same values with an assumed error, which at Grade 40 brings the
      scatter to the 0.09 of Ellingwood & Ang (1972)
    assumed: [prediction_error]
  axial_force:
    bias: {by: construction, values: {cast_in_place: 1.05, precast: 1.03}}
    cov: {by: construction, values: {cast_in_place: 0.10, precast: 0.08}}
    source: That of the dead load

members:
  beam_flexure:
    variables:
      flange_thickness: {bias: 1.01, cov: 0.04, source: That of the width of a beam, assumed: [bias, cov]}
  slab_flexure:
    variables:
      d: &slab_depth
        bias: 1 - 0.08 * 6 * inch / d
        cov: 0.12 * 0.92 * 6 * inch / (d - 0.08 * 6 * inch)
        source: >-
          Fabrication factor of a one-way slab (0.92, 0.12). That it is for d = 6 in, and that bars are misplaced by as
          many inches at any depth, is assumed
  beam_shear:
    defaults: {shear_model: best_estimate, rho: 0.015}
    variables:
      shear_model_error: {distribution: lognormal, bias: 1.15, cov: 0.17}
  beam_shear_no_stirrups:
    defaults: {shear_model: best_estimate}
    terms: &interlock
      # The bias of fc from 7,000 to 10,000 psi, where the shear model's aggregate interlock fades
      strong_concrete_bias: 1.13 - 0.02 * min(1, max(0, fc / ksi - 7)) - 0.01 * min(2, max(0, fc / ksi - 8))
      aggregate_lost: min(1, max(0, (strong_concrete_bias * fc / MPa - 60) / 10))
    variables:
      shear_model_error: &no_stirrups
        distribution: lognormal
        bias: 1.311 * (max(d, 146 * mm) / (300 * mm))^-0.133 * exp(0.089 * aggregate_lost)
        cov: 0.122
        source: >-
          393 tests collected by R. Sarkhosh and co-authors, over level II of fib Model Code 2010, as in cen_2021
        assumed: [distribution]
  slab_shear:
    defaults: {shear_model: best_estimate}
    terms: *interlock
    variables: {d: *slab_depth, shear_model_error: *no_stirrups}
  two_way_shear:
    defaults: {shear_model: best_estimate}
    terms: {tabled_depth: "min(max(d, 4 * inch), 8 * inch)"}
    variables:
      d:
        bias: 1 + 0.12 * inch / d
        cov_factor: (tabled_depth + 0.12 * inch) / (d + 0.12 * inch)
        source: >-
          Fabrication factor of a two-way slab, for d from 4 to 8 in. That bars are misplaced by as many inches at other
          depths is assumed
      shear_model_error:
        distribution: lognormal
        bias: 1.045 * (d / (200 * mm))^-0.159 * (min(rho, 0.05) / 0.01)^0.059
        cov: 0.155
        source: >-
          336 tests collected by C. Siburg, over the regression behind Eq. 6.47 of Eurocode 2:2004, as in cen_2021
        assumed: [distribution]
  column:
    defaults: {tributary_area: 100 ft^2}
    terms: {influence_area: 4 * tributary_area}
    variables:
      b: {bias: 1.005, cov: 0.04, source: "Fabrication factor, side of a column"}
      model: {bias: 1.00, cov: 0.08, source: That of a tied column under axial load, assumed: [bias, cov]}
  slender_column:
    defaults: {tributary_area: 100 ft^2}
    terms: {influence_area: 4 * tributary_area}
    variables:
      b: {bias: 1.005, cov: 0.04, source: "Fabrication factor, side of a column"}
      model: {distribution: lognormal, cov: 0.10}
      imperfection: {bias: 0, std: 2^0.5, source: "JCSS: end eccentricity and bow, each with a deviation of L/1000"}
      modulus: {distribution: lognormal, cov: 0.15, source: JCSS}
      creep: {distribution: lognormal, cov: 0.25}
  prestressed_beam:
    variables:
      prestress: {cov: 0.08}
      model: {bias: 1.02, cov: 0.06, source: That of a reinforced beam in flexure, assumed: [bias, cov]}
  plain_concrete:
    terms: {influence_area: tributary_area}
    variables:
      model: {distribution: lognormal, bias: 1.0, cov: 0.10}
  beam_torsion:
    variables:
      h: &outline {bias: 1.01, cov: 0.04, source: That of the width of a beam, assumed: [bias, cov]}
      flange_thickness: *outline
      overhang: *outline
      second_flange_thickness: *outline
      second_overhang: *outline
      wall_thickness: *outline
      x1: &placing {bias: 0.99, cov: 0.04, source: That of the effective depth of a beam, assumed: [bias, cov]}
      y1: *placing
      stirrup_area: {cov: 0.015, source: Fabrication factor}
      spacing: {cov: 0.04, source: Fabrication factor}
      model: {bias: 1.075, cov: 0.10, source: That of shear with stirrups, assumed: [bias, cov]}
