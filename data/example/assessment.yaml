# A first settings file for the slate shark, an invented species. docs/reference/assessment.md lists what it leaves to the
# data: years, bins, growth, selectivities and R0, with their starts, bounds and priors.
format_version: 1

base:
  biology:
    max_age: 20
    female: {m: 0.2, birth_length_cm: 33, weight_coefficient_kg: 3.0e-6, weight_exponent: 3.05}
    pups: {l50_cm: 93, slope_per_cm: 0.2, intercept: 5, per_cm: 0}
  recruitment: {kind: beverton_holt}
  recruitment_sd: 0.2
  surveys:
    research: {timing: 0.5}

runs:
  base:
