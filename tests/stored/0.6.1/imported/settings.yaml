format_version: 1
base:
  description: blocks_replace, from Stock Synthesis
  first_year: 2000
  last_year: 2019
  length_bins: {first_cm: 22.5, last_cm: 117.5, width_cm: 5.0}
  sample_size: 1.0
  biology:
    max_age: 30
    female: {m: 0.15, birth_length_cm: 28.0, linf_cm: 105.0, k: 0.15, cv_young: 0.12, cv_old: 0.08, weight_coefficient_kg: 3.0e-06,
      weight_exponent: 3.1}
    male: {m: 0.17, birth_length_cm: 27.0, linf_cm: 86.0, k: 0.195, cv_young: 0.11, cv_old: 0.07, weight_coefficient_kg: 3.5e-06,
      weight_exponent: 3.03}
    male_offsets: false
    pups: {l50_cm: 80.0, slope_per_cm: 0.3, intercept: -6.0, per_cm: 0.12, first_age: 1}
    plus_group_decay: 0.2
  recruitment:
    kind: beverton_holt
    at_most_pups: false
    log_r0: {start: 13.407755278982137, lower: 9.907755278982137, upper: 18.907755278982137}
    steepness: 0.6
    added_pups: 100.0
  exploitation_limit: 0.9
  selectivities:
    Trawl:
      shape: logistic
      l50_cm: {start: 70.0, lower: 30.0, upper: 110.0}
      width_cm: 15.0
      periods:
        2004:
          l50_cm: {start: 55.0, lower: 30.0, upper: 110.0}
        2009: {}
        2012:
          l50_cm: {start: 85.0, lower: 30.0, upper: 110.0}
        2016: {}
    Survey:
      shape: logistic
      l50_cm: {start: 50.0, lower: 20.0, upper: 100.0}
      width_cm: 20.0
  fleets:
    Trawl: {selectivity: Trawl, units: weight}
  surveys:
    Survey:
      selectivity: Survey
      timing: 0.5
      log_sd: 0.2
      units: weight
      log_q: {start: -0.7, lower: -9.0, upper: 5.0}
  compositions:
    Survey:
      likelihood: multinomial
      sexes: joint
      keep_unsexed: false
      edges_cm: [20.0, 30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 90.0, 100.0, 110.0]
      size_factor: 1.0
      least_size: 1.0
      added: 0.0001
  length_weights: {}
  priors: {}
  mix_years: [2019]
runs:
  ss3: {}
