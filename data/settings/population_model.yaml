# The six runs of Appendix 1 in Campana et al. (2007), CSAS Research Document 2007/089.
# docs/methods/model-options.md describes the format. A number is held fixed; {start, lower, upper} is estimated.
format_version: 1

base:
  first_year: 1960
  last_year: 2006
  biology:  # Table A1.1, with k and t0 exchanged; lengths are total lengths
    max_age: 31
    # mortality_age: next  # fish die at the rate of the age that they are growing into; see docs/readings/appendix-1.md
    female:
      linf_cm: 105.74
      k: 0.0647
      t0: -5.678
      length_sd_cm: 5.827
      weight_coefficient_kg: 1.3e-6
      weight_exponent: 3.2695
      maturity_intercept: -9.0672
      maturity_slope: 0.57551
      m_immature: 0.10
      m_mature: 0.15
    male:
      linf_cm: 82.42
      k: 0.1365
      t0: -2.633
      length_sd_cm: 4.4323
      weight_coefficient_kg: 8.5e-6
      weight_exponent: 2.81
      age_at_maturity: 11
      m_immature: 0.10
      m_mature: 0.15
  # The last bin reaches three standard deviations above the oldest females' mean length.
  length_bins: {first_cm: 22, last_cm: 112, width_cm: 3}
  sample_size: 1000
  # The upper bound is an assumption. Far above it lie better minima with trillions of fish, which the document
  # rejects as unrealistic; the notebook reports them too.
  n1: {start: 5.0e+7, lower: 1.0e+6, upper: 1.0e+9}
  r_asy: 5.0e+10
  selectivities:
    # The printed survey variances stop at 1, which is read as their lower bound. The starts are not the printed values.
    summer_old: &estimated
      female: &curve
        peak: {start: 12, lower: 1, upper: 31}
        var_left: {start: 20, lower: 1, upper: 1000}
        var_right: {start: 20, lower: 1, upper: 1000}
      male: *curve
    summer_new: *estimated
    spring: *estimated
    fall: *estimated
    march_4vw: *estimated
    georges: *estimated
  fleets:
    foreign: {selectivity: summer_new}
    us: {selectivity: summer_new}  # has no catch unless US landings are asked for
    trawl: {selectivity: summer_new}
    longline: {selectivity: longline}
    gillnet: {selectivity: gillnet}
  surveys:
    summer_old: {selectivity: summer_old, timing: 0.5, log_sd: 0.3}
    summer_new: {selectivity: summer_new, timing: 0.5, log_sd: 0.3}
    spring: {selectivity: spring, timing: 0.25, log_sd: 0.3}
    fall: {selectivity: fall, timing: 0.75, log_sd: 0.3}
    march_4vw: {selectivity: march_4vw, timing: 0.25, log_sd: 0.3}
    georges: {selectivity: georges, timing: 0.25, log_sd: 0.3}
    sentinel: {selectivity: longline, timing: 0.75, log_sd: 0.3}  # its lengths are not public

# Commercial lengths are not public, so each run holds those selectivities at its values in Tables A1.2 and A1.3.
runs:
  1:
    description: summer survey, alpha 1.25
    alpha: 1.25
    leave_out: &other_surveys [spring, fall, march_4vw, georges, sentinel]
    selectivities:
      longline:
        female: {peak: 16.8, var_left: 6.46, var_right: 9.71}
        male: {peak: 13.9, var_left: 0.1, var_right: 0.1}
      gillnet:
        female: {peak: 16, var_left: 0.1, var_right: 0.1}
        male: {peak: 15, var_left: 0.1, var_right: 0.1}
  2:
    description: summer survey, alpha 2
    alpha: 2
    leave_out: *other_surveys
    selectivities:
      longline:
        female: {peak: 17.6, var_left: 8.45, var_right: 5.07}
        male: {peak: 13.9, var_left: 0.1, var_right: 0.1}
      gillnet:
        female: {peak: 16.5, var_left: 0.102, var_right: 0.102}
        male: {peak: 15, var_left: 0.1, var_right: 0.1}
  3:
    description: summer survey, alpha 4
    alpha: 4
    leave_out: *other_surveys
    selectivities:
      longline:
        female: {peak: 17.6, var_left: 7.88, var_right: 5.1}
        male: {peak: 13.9, var_left: 0.104, var_right: 0.101}
      gillnet:
        female: {peak: 15.4, var_left: 0.144, var_right: 0.183}
        male: {peak: 15, var_left: 0.1, var_right: 0.101}
  4:
    description: all surveys, alpha 2, high start
    alpha: 2
    n1: {start: 7.0e+7, upper: 2.0e+8}  # with all surveys, the slope towards those minima begins sooner
    selectivities:
      longline:
        female: {peak: 17.2696, var_left: 7.04805, var_right: 7.21632}
        male: {peak: 14.1072, var_left: 0.10008, var_right: 0.124961}
      gillnet:
        female: {peak: 15.2887, var_left: 0.119596, var_right: 0.725911}
        male: {peak: 15.2963, var_left: 0.234336, var_right: 0.100915}
  5:
    description: all surveys, alpha 2, low start
    alpha: 2
    n1: {start: 1.7e+6, upper: 2.0e+8}
    selectivities:
      longline:
        female: {peak: 19.374, var_left: 11.7988, var_right: 0.100034}
        male: {peak: 9.79057, var_left: 0.100311, var_right: 6.70764}
      gillnet:
        female: {peak: 15.1443, var_left: 0.154669, var_right: 5.43982}
        male: {peak: 15.0612, var_left: 0.122186, var_right: 0.111424}
  6:
    description: all surveys, alpha 4
    alpha: 4
    n1: {upper: 2.0e+8}
    selectivities:
      longline:
        female: {peak: 17.5344, var_left: 7.63424, var_right: 5.79547}
        male: {peak: 13.9775, var_left: 0.100542, var_right: 0.100039}
      gillnet:
        female: {peak: 15.3945, var_left: 0.100018, var_right: 0.235538}
        male: {peak: 15.0194, var_left: 0.100063, var_right: 0.10006}
