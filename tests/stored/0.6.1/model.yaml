# The slate shark, an invented species. docs/methods/model-options.md describes the format.
# A number is held fixed; {start, lower, upper} is estimated.
format_version: 1

base:
  first_year: 2000
  last_year: 2024
  biology:  # model_biology_file replaces the growth, weight and maturity with estimates
    max_age: 20
    female:
      linf_cm: 125
      k: 0.15
      t0: -2
      length_sd_cm: 5
      weight_coefficient_kg: 3.0e-6
      weight_exponent: 3.05
      maturity_intercept: -7
      maturity_slope: 1
      m_immature: 0.2
      m_mature: 0.2
    male:
      linf_cm: 105
      k: 0.2
      t0: -2
      length_sd_cm: 5
      weight_coefficient_kg: 3.0e-6
      weight_exponent: 3.05
      maturity_intercept: -5
      maturity_slope: 1
      m_immature: 0.2
      m_mature: 0.2
  length_bins: {first_cm: 35, last_cm: 135, width_cm: 5}
  sample_size: 200
  n1: {start: 5.0e+6, lower: 1.0e+5, upper: 1.0e+8}
  alpha: 4
  r_asy: 4.0e+6
  selectivities:
    research: &estimated
      female: &curve
        peak: {start: 5, lower: 1, upper: 15}
        var_left: {start: 10, lower: 1, upper: 200}
        var_right: 1000  # nearly flat-topped
      male: *curve
    gillnet: *estimated
  fleets:
    gillnet: {selectivity: gillnet}
  surveys:
    research: {selectivity: research, timing: 0.5, log_sd: 0.2}

runs:
  base:
    description: slate shark, alpha 4
