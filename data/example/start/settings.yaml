# The biology of an invented shark. docs/reference/assessment.md lists the defaults of all that is left out.
format_version: 1

base:
  biology:
    max_age: 20
    female:
      m: 0.23  # natural mortality, per year
      birth_length_cm: 29
      linf_cm: 120  # von Bertalanffy's curve
      k: 0.18
      weight_coefficient_kg: 3.0e-6  # times the length in cm, to this power:
      weight_exponent: 3.05
    male: {linf_cm: 108, k: 0.19}
    # Half the females are mature at l50_cm. Each then bears intercept + per_cm * length pups a year.
    pups: {l50_cm: 88, slope_per_cm: 0.2, intercept: 2.8, per_cm: 0.021}
  recruitment: {kind: beverton_holt}  # its steepness is estimated, with a prior

runs:
  base:
