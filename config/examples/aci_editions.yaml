# Four editions of ACI 318 on the same members, mechanics and statistics, and new φ factors for the latest.
# Every β is for 50 years. docs/codes.md and docs/statistics.md list the assumptions.

report: {title: "Four editions of ACI 318, and trial φ factors for 318-19"}

codes:
  # Two changes that public notes on ACI 318-25 report. They were not checked against the standard.
  aci318_25_draft:
    extends: aci318_19
    title: A draft towards ACI 318-25
    rules:  # V_c is at least λ√f'c·b_w·d
      slab_shear: >-
        max(1, min(5, 8 * min(1, sqrt(2 / (1 + d / (10 * inch)))) * rho^(1/3)))
        * lightweight_factor * min(sqrt(fc * psi), 100 * psi) * b * d
    parameters: {snow_level: {default: strength}}  # as ASCE 7-22 maps snow
    factors: {gamma_snow: 1.0, gamma_snow_companion: 0.3, gamma_snow_with_earthquake: 0.15}

studies:
  flexure:
    title: Beams in flexure
    member: beam_flexure
    statistics: us_practice
    grid:
      code: &four [aci318_71, aci318_99, aci318_05, aci318_19]
      live_dead_ratio: &load_ratios [0.25, 0.5, 1, 2, 3]
      rho: [0.005, 0.0075, 0.01, 0.0125, 0.015]
      fc: &grades [4000 psi, 6000 psi, 8000 psi]

  shear:
    title: Beams with stirrups, in shear
    member: beam_shear
    statistics: us_practice
    set: {span: 20 ft, dead_load: 300 psf, tributary_area: 200 ft^2, b_over_d: 0.5}  # heavy enough to need stirrups
    grid:
      code: *four
      live_dead_ratio: *load_ratios
      rho: [0.0125, 0.015, 0.0175]
      fc: *grades

  slab_shear:
    title: Slabs in one-way shear
    member: slab_shear
    statistics: us_practice
    set: {shear_span: 2}  # further out, the older editions' lightest slabs would fail in bending first
    grid:
      code: [aci318_99, aci318_05, aci318_19, aci318_25_draft]
      d: [6 in, 10 in, 16 in, 24 in, 36 in]
      rho: [0.005, 0.007, 0.01, 0.015]
      live_dead_ratio: *load_ratios

  punching:
    title: Slabs in two-way shear
    member: two_way_shear
    statistics: us_practice
    set: {t: 20 in}
    grid:
      code: &three [aci318_99, aci318_05, aci318_19]
      d: [6 in, 8 in, 12 in, 18 in]
      rho: [0.01, 0.0125, 0.015]  # 318-19 allows no less in the thinnest slab
      live_dead_ratio: *load_ratios

  columns:
    title: Tied columns
    member: eccentric_column  # a concentric load would credit the axial cap as pure safety
    statistics: us_practice
    grid:
      code: *three
      live_dead_ratio: *load_ratios
      e_over_t: [0.1, 0.2, 0.3]
      rho: [0.0075, 0.015]
      fc: *grades

calibrations:
  aci318_19_phi:
    title: φ by member for ACI 318-19
    studies: [flexure, shear, slab_shear, punching, columns]
    code: aci318_19
    # Nowak & Rakoczy's targets for beams and columns. Slabs are held to that of beams here, since shear is brittle.
    target_beta: {flexure: 3.5, shear: 3.5, slab_shear: 3.5, punching: 3.5, columns: 4.0}
    free: [flexure.phi, shear.phi, slab_shear.phi, punching.phi, columns.phi]
    objective: asymmetric
    step: 0.05
    weights: {live_dead_ratio: [0.2, 0.35, 0.3, 0.1, 0.05]}  # assumed
