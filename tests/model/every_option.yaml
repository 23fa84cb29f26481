# An invented stock that uses every option. docs/methods/model-options.md describes them.
format_version: 1
base:
  first_year: 1990
  last_year: 2014
  length_bins: {first_cm: 22, last_cm: 114, width_cm: 4}  # the population's bins, by their centres
  sample_size: 100
  biology:
    max_age: 30
    female:
      m: {start: 0.1, lower: 0.03, upper: 0.3}
      birth_length_cm: 27
      linf_cm: {start: 100, lower: 80, upper: 130}
      k: {start: 0.11, lower: 0.03, upper: 0.3}
      cv_young: {start: 0.12, lower: 0.03, upper: 0.3}
      cv_old: {start: 0.07, lower: 0.03, upper: 0.3}
      weight_coefficient_kg: 1.0e-6
      weight_exponent: 3.3
    male_offsets: true  # the male's first six are log ratios to the female's
    male: {m: 0, birth_length_cm: 0, linf_cm: {start: -0.2, lower: -1, upper: 1}, k: 0.3, cv_young: 0, cv_old: 0,
           weight_coefficient_kg: 3.0e-6, weight_exponent: 3.0}
    pups: {l50_cm: 76, slope_per_cm: 0.3, intercept: -6, per_cm: 0.1, first_age: 1}
    plus_group_decay: 0.2
    growth_change: {first_year: 2000, last_year: 2005, female_linf: {start: -0.05, lower: -0.5, upper: 0.5}}
  recruitment:
    kind: survival
    log_r0: {start: 16, lower: 13, upper: 20}
    z_frac: 0.6
    beta: 1.5
    first_deviate_year: 1990
    last_deviate_year: 2013
    bias_correction: 1
  recruitment_sd: 0.3
  selectivities:
    fishery:
      shape: logistic
      l50_cm: {start: 80, lower: 40, upper: 110}
      width_cm: {start: 10, lower: 2, upper: 50}
      male_scale: 0.3
      periods: {2003: {l50_cm: {start: 72, lower: 40, upper: 110}}}
    survey: {shape: logistic, l50_cm: {start: 55, lower: 25, upper: 90}, width_cm: 20,
             floor: {start: 0.2, lower: 0, upper: 1}, male_shift_cm: -2}
    dome: {shape: double_normal, peak_cm: {start: 65, lower: 35, upper: 100}, top: -3,
           ascending: {start: 5.5, lower: 2, upper: 9}, descending: 5.5, initial: -4, final: -1, first_age: 1}
  fleets:
    landings: {selectivity: fishery}
    discards: {selectivity: survey, units: numbers}  # its catch_t is in thousands of fish
  surveys:
    spring: {selectivity: survey, timing: 0.25, log_sd: 0.15, extra_sd: {start: 0.1, lower: 0, upper: 1}}
    summer: {selectivity: dome, timing: 0.55, log_sd: 0.2, units: weight, extra_sd: 0.1, extra_adds_to: variance}
  compositions:
    landings: {likelihood: multinomial, sexes: combined, edges_cm: [40, 60, 68, 76, 84, 92, 100], size_factor: 0.8}
    spring: {likelihood: dirichlet_multinomial, sexes: joint, log_theta: {start: 0.5, lower: -5, upper: 8}}
    summer: {likelihood: multinomial, sexes: separate, added: 1.0e-4}
  priors:
    log_q_spring: {kind: normal, centre: -0.22, sd: 0.3}
    female_m: {kind: lognormal, centre: 0.1, sd: 0.2}
    survey_floor: {kind: beta, centre: 0.25, sd: 0.12}
runs:
  survival:
  steepness:
    recruitment: {kind: beverton_holt, z_frac: null, beta: null, steepness: 0.35}
