# A workload for shark_model.py: one stock, both countries, growth estimated. It is not an assessment.
format_version: 1
base:
  first_year: 1960
  last_year: 2022
  length_bins: {first_cm: 22, last_cm: 114, width_cm: 4}
  sample_size: 100
  biology:
    max_age: 35
    female:
      m: 0.092
      birth_length_cm: 27
      linf_cm: {start: 100, lower: 80, upper: 130}
      k: {start: 0.11, lower: 0.03, upper: 0.3}
      cv_young: {start: 0.12, lower: 0.03, upper: 0.3}
      cv_old: {start: 0.07, lower: 0.02, upper: 0.2}
      weight_coefficient_kg: 1.3e-6
      weight_exponent: 3.2695
    male:
      m: 0.092
      birth_length_cm: 27
      linf_cm: {start: 80, lower: 65, upper: 100}
      k: {start: 0.15, lower: 0.03, upper: 0.4}
      cv_young: {start: 0.12, lower: 0.03, upper: 0.3}
      cv_old: {start: 0.05, lower: 0.02, upper: 0.2}
      weight_coefficient_kg: 8.5e-6
      weight_exponent: 2.81
    pups: {l50_cm: 76, slope_per_cm: 0.3, intercept: -6, per_cm: 0.1}
    growth_change: {first_year: 1995, last_year: 2010, female_linf: {start: -0.05, lower: -0.4, upper: 0.2}}
  recruitment:
    kind: survival
    log_r0: {start: 19, lower: 17.5, upper: 21}
    z_frac: {start: 0.5, lower: 0, upper: 1}
    beta: 1.5
    bias_correction: 1
  recruitment_sd: 0.5
  selectivities:
    fishery:
      shape: logistic
      l50_cm: &landed {start: 80, lower: 50, upper: 110}
      width_cm: &width {start: 12, lower: 3, upper: 60}
      male_scale: 0.3
      periods:
        1995: {l50_cm: *landed, width_cm: *width}
        2002: {l50_cm: *landed, width_cm: *width}
    spring: &survey
      shape: logistic
      l50_cm: {start: 55, lower: 30, upper: 90}
      width_cm: *width
      floor: {start: 0.2, lower: 0, upper: 1}
    bight: *survey
    summer: *survey
  fleets:
    landings: {selectivity: fishery}
    discards: {selectivity: spring}
  surveys:
    spring_female: &index
      selectivity: spring
      timing: 0.25
      log_sd: 0.3
      sex: female
      log_q: {start: -0.2, lower: -8, upper: 3}
      extra_sd: {start: 0.2, lower: 0, upper: 1.5}
      extra_adds_to: variance
    spring_male: {<<: *index, sex: male}
    summer: {<<: *index, selectivity: summer, timing: 0.55, sex: both}
    # These three have lengths and no index.
    spring: &sampled {selectivity: spring, timing: 0.25, log_sd: 1, log_q: 0}
    classes: *sampled
    bight: {<<: *sampled, selectivity: bight}
  compositions:
    spring: &dirichlet {likelihood: dirichlet_multinomial, sexes: joint, log_theta: {start: 0, lower: -5, upper: 5}}
    bight: *dirichlet
    summer: *dirichlet
    classes: {<<: *dirichlet, sexes: combined, edges_cm: [20, 40, 68]}
    landings: {<<: *dirichlet, sexes: combined}
  length_weights: {spring: 0.1, bight: 0.1, summer: 0.1, classes: 0.1, landings: 0.1}
  priors:
    log_q_spring_female: &q {centre: -0.223, sd: 0.3}
    log_q_spring_male: *q
    z_frac: {kind: normal, centre: 0.5, sd: 0.25}
    female_k: {kind: lognormal, centre: 0.11, sd: 0.3}
    male_k: {kind: lognormal, centre: 0.15, sd: 0.3}
    female_cv_young: &cv {kind: lognormal, centre: 0.12, sd: 0.2}
    male_cv_young: *cv
    fishery_l50_cm: &landed_prior {centre: 80, sd: 10}
    fishery_l50_cm_1995: *landed_prior
    fishery_l50_cm_2002: *landed_prior
    spring_l50_cm: &survey_prior {centre: 55, sd: 10}
    bight_l50_cm: *survey_prior
    summer_l50_cm: *survey_prior
    spring_width_cm: &width_prior {kind: lognormal, centre: 15, sd: 0.5}
    bight_width_cm: *width_prior
    summer_width_cm: *width_prior
    log_theta_spring: &theta {centre: 0, sd: 1.5}
    log_theta_bight: *theta
    log_theta_summer: *theta
    log_theta_classes: *theta
    log_theta_landings: *theta
runs:
  whole_stock:
