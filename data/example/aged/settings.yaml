# An invented shark that is aged and partly discarded. M, growth, selectivity and retention are left to the data.
format_version: 1

base:
  biology:
    max_age: 20
    female:
      m: {start: 0.2, lower: 0.05, upper: 0.5}
      birth_length_cm: 28
      weight_coefficient_kg: 4.0e-6
      weight_exponent: 3
    pups: {l50_cm: 80, slope_per_cm: 0.3, intercept: -4, per_cm: 0.12}
  recruitment: {kind: beverton_holt}
  initial_depletion: 1  # the fishery began in the first year
  recruitment_sd: 0.25
  ageing: {cv: 0.1}
  fleets:
    trawl: {discard_survival: 0.4}
  surveys:
    survey: {units: weight}
  varying:
    female_m: {periods: {2010: {log_ratio: {start: 0, lower: -1, upper: 1}}}}
    discard_survival_trawl: {periods: {2012: {value: 0.7}}}

runs:
  base:
