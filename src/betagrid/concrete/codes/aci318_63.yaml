extends: aci318_71
title: ACI 318-63 load factors
source: >-
  The dead and live load factors of ACI 318-63 on the strength rules of ACI 318-71, as Ellingwood & Ang (1972) compare
  them in Fig. 5.2. The source does not give that edition's wind combination

factors: {gamma_dead: 1.5, gamma_live: 1.8, gamma_wind: null, psi_wind: null, gamma_dead_min: null, gamma_wind_alone: null}
loads: [dead, live]
combinations: {wind: null}
counteracting: null
parameters: {phi_rises_to: null, wind_level: null}
