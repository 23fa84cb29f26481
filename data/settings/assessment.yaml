# Northwest Atlantic spiny dogfish, both countries. docs/methods/assessment.md gives the reasons, and
# docs/methods/model-options.md the format. A number is held fixed; {start, lower, upper} is estimated.
format_version: 1

base:
  length_bins: {first_cm: 22, last_cm: 114, width_cm: 4}
  sample_size: 100
  biology:
    max_age: 35
    female:  # M, the centre of growth's priors and the weights at length are SARC 37's
      m: 0.092
      birth_length_cm: 27
      linf_cm: {start: 105, lower: 85, upper: 130}
      k: &k {start: 0.11, lower: 0.03, upper: 0.4}
      cv_young: &cv {start: 0.1, lower: 0.02, upper: 0.3}
      cv_old: *cv
      weight_coefficient_kg: 2.9832e-7
      weight_exponent: 3.606935
    male:
      m: {start: 0.092, lower: 0.02, upper: 0.3}
      birth_length_cm: 27
      linf_cm: {start: 82, lower: 65, upper: 100}
      k: *k
      cv_young: *cv
      cv_old: *cv
      weight_coefficient_kg: 2.2558e-6
      weight_exponent: 3.097787
    # Six pups every second year at 95 cm, and none at 57 cm. Half are mature at 76.9 cm (Bubley et al. 2013).
    pups: {l50_cm: 76.9, slope_per_cm: 0.3, intercept: -4.5, per_cm: 0.078947}
    growth_change: {first_year: 1992, last_year: 2010, female_linf: {start: 0, lower: -0.4, upper: 0.2}}
  recruitment:
    kind: survival
    log_r0: {start: 19, lower: 17, upper: 21.5}
    z_frac: {start: 0.5, lower: 0.01, upper: 0.99}  # at the very end of a beta prior, a descent sticks
    beta: 1.5
    bias_correction: 0.3  # the share of the deviates' variance that the data explain (Methot and Taylor 2011)
  recruitment_sd: 0.5
  selectivities:
    fishery:
      shape: logistic
      l50_cm: &landed {start: 80, lower: 50, upper: 110}
      width_cm: &width {start: 12, lower: 2, upper: 80}
      male_scale: 0.3
      periods:  # the market took smaller fish from 1994, and males from 1996, until the quotas
        1994: {l50_cm: *landed}
        1996: {l50_cm: *landed}
        2001: {l50_cm: *landed}
    spring: &survey
      shape: logistic
      l50_cm: {start: 55, lower: 25, upper: 95}
      width_cm: *width
      floor: {start: 0.2, lower: 0.01, upper: 0.99}
      male_shift_cm: &shift {start: 0, lower: -40, upper: 40}
    bight: *survey
    july:  # mature females are inshore in July
      shape: double_normal
      peak_cm: {start: 65, lower: 35, upper: 100}
      top: -6
      ascending: {start: 5, lower: 2, upper: 9}
      descending: {start: 6, lower: 2, upper: 10}
      male_shift_cm: *shift
  fleets:
    us: {selectivity: fishery, label: US landings}
    canada: {selectivity: fishery, label: Canadian landings}
    foreign: {selectivity: spring, label: other countries' landings}  # trawlers that kept what they caught
    discards: {selectivity: spring, kind: dead_discards, label: dead discards}
  surveys:
    spring_female: &spring
      label: the spring index of females
      selectivity: spring
      timing: 0.25
      log_sd: 0.3
      sex: female
      units: numbers
      log_q_changes: {2009: {start: 0, lower: -2, upper: 2}}
    spring_male: {<<: *spring, sex: male, label: the spring index of males}
    july: {selectivity: july, timing: 0.55, log_sd: 0.3, label: the July survey}
    fall_and_july: {selectivity: spring, timing: 0.7, log_sd: 0.3, label: the sum of the fall and July surveys}
    spring_total: &sampled {selectivity: spring, timing: 0.25, log_sd: 0.3, units: numbers, label: the spring index of both sexes}
    spring: {<<: *sampled, label: the spring survey}
    classes: {<<: *sampled, label: the spring survey's three size classes}
    bight: {<<: *sampled, selectivity: bight, label: the spring survey of the New York Bight}
  leave_out: [fall_and_july, spring_total]  # they share tows with the others, so they are only a check
  compositions:
    spring: &by_sex {sexes: separate}
    bight: *by_sex
    july: *by_sex
    classes: {sexes: combined, edges_cm: [20, 40, 68]}
    us: {sexes: combined}
  priors:
    log_q_spring_female: &q {centre: -0.223, sd: 0.3}  # a median of 0.8
    log_q_change_spring_female_2009: &calibration {centre: 0, sd: 0.1}
    log_q_change_spring_male_2009: *calibration
    z_frac: {kind: beta, centre: 0.5, sd: 0.2}
    male_m: {kind: lognormal, centre: 0.092, sd: 0.2}
    female_linf_cm: {kind: lognormal, centre: 105, sd: 0.1}
    female_k: {kind: lognormal, centre: 0.1128, sd: 0.3}
    male_linf_cm: {kind: lognormal, centre: 82.42, sd: 0.1}
    male_k: {kind: lognormal, centre: 0.1365, sd: 0.3}
    female_cv_young: &young {kind: lognormal, centre: 0.12, sd: 0.3}
    male_cv_young: *young
    female_cv_old: &old {kind: lognormal, centre: 0.06, sd: 0.3}
    male_cv_old: *old
    fishery_l50_cm: &landed_prior {centre: 80, sd: 10}
    fishery_l50_cm_1994: *landed_prior
    fishery_l50_cm_1996: *landed_prior
    fishery_l50_cm_2001: *landed_prior
    spring_l50_cm: &survey_prior {centre: 55, sd: 10}
    bight_l50_cm: *survey_prior
    july_peak_cm: {centre: 65, sd: 15}
    july_ascending: {centre: 5.5, sd: 1}
    july_descending: {centre: 6.5, sd: 1}
    fishery_width_cm: &width_prior {kind: lognormal, centre: 15, sd: 0.5}
    spring_width_cm: *width_prior
    bight_width_cm: *width_prior
    spring_floor: &floor_prior {kind: beta, centre: 0.3, sd: 0.17}
    bight_floor: *floor_prior
    spring_male_shift_cm: &shift_prior {centre: 0, sd: 10}
    bight_male_shift_cm: *shift_prior
    july_male_shift_cm: *shift_prior

# The first run is the base. The others each change one thing.
runs:
  base:
    description: one area, females that grow less after 1992-2010, and a spring survey that counts about 0.8 of them
  low q:
    description: the prior on the spring survey's q is halved, to 0.4
    priors: {log_q_spring_female: {centre: -0.916}}
  high q:
    description: the prior on the spring survey's q is doubled, to 1.6, as if the trawl's doors herded fish
    priors: {log_q_spring_female: {centre: 0.470}}
  low M:
    description: females' natural mortality is 0.06  # the lower of SARC 37's two values
    biology: {female: {m: 0.06}}
  high M:
    description: females' natural mortality is 0.125  # the mean of the Canadian model's two values
    biology: {female: {m: 0.125}}
  no early discards:
    description: nothing was discarded before 1989
    fleets: {discards: {catch_factors: {1960: 0, 1989: 1}}}
  constant growth:
    description: females' growth has not changed
    biology: {growth_change: {female_linf: 0}}
  larger litters:
    description: litters are half as large again
    biology: {pups: {intercept: -6.75, per_cm: 0.118421}}
  equal litters:
    description: a mature female of any length has six pups every second year
    biology: {pups: {intercept: 3, per_cm: 0}}
  exact calibration:
    description: the Bigelow's published calibration is exact
    surveys: {spring_female: &exact {log_q_changes: {2009: 0}}, spring_male: *exact}
  no calibration:
    description: the Bigelow's calibration is set aside, and its catchability is estimated
    priors: {log_q_change_spring_female_2009: &vague {sd: 1}, log_q_change_spring_male_2009: *vague}
  no July survey:
    description: Canada's survey is left out
    leave_out: {july: true}
  fall and July:
    description: the US fall and Canadian July surveys, added, replace the July survey
    leave_out: {july: true, fall_and_july: false}
  spring from 1968:
    description: the spring index of both sexes, from 1968, replaces those by sex
    leave_out: {spring_female: true, spring_male: true, spring_total: false}
    priors: {log_q_spring_total: *q}
  two areas:
    description: US and Canadian waters are two areas, joined at the rates of the Gulf of Maine's tags
    areas:  # Table 7 of the Canadian assessment; two years at liberty are assumed
      us: {leaving: &leaving {start: 0.07, lower: 0.001, upper: 0.45}, recaptured: 86, crossed: 11, years_at_liberty: 2}
      canada: {leaving: *leaving, recaptured: 51, crossed: 10, years_at_liberty: 2}
    fleets: {us: &us {area: us}, foreign: *us, discards: *us, canada: &canada {area: canada}}
    surveys:
      {spring_female: *us, spring_male: *us, spring_total: *us, fall_and_july: *us, spring: *us, classes: *us, bight: *us, july: *canada}
  growth by cohort:
    description: growth changes with the cohorts of 1980-1998, which matured in about 1992-2010, so no fish shrinks
    biology: {growth_change: {by: cohort, first_year: 1980, last_year: 1998}}

# The advice rests on these members, of equal weight. The first three axes were fixed before any member was fitted. The
# fourth was named after its effect had been seen. Change a member only to make it converge, never for its result or its
# checks. Each is the base, with `common` and one level of each axis laid over it. `null` takes an entry away.
ensemble:
  common:
    exploitation_limit: 0.9
    selectivities:
      small: {shape: double_normal, peak_cm: 20, top: -1.68, ascending: 0, descending: 0}  # the bins under 40 cm
    surveys:
      spring_female_t: {<<: *spring, units: weight, label: the spring index of females by weight}
      spring_small: {<<: *spring, selectivity: small, sex: both, label: the spring index of small fish}
      fall_and_july: null
    leave_out: {spring_female: true, classes: true, fall_and_july: false}
    shared_years:  # the correlation comes from the residuals about each index's smooth
      spring: {surveys: [spring_female_t, spring_male, spring_small, spring_total]}
    priors:
      log_q_spring_female: null
      log_q_change_spring_female_2009: null
      log_q_spring_female_t: &wide_q {centre: -0.223, sd: 0.5}
      log_q_spring_total: *wide_q
      log_q_change_spring_female_t_2009: *calibration
      log_q_change_spring_small_2009: {centre: 0, sd: 0.5}
  axes:
    availability:  # of males in spring, and of all fish in July
      constant q:
      drifting q:
        surveys: {spring_male: &walk {q_walk_sd: 0.1}, july: *walk}
    selectivity:  # of the fishery
      logistic:
      domed:  # its limbs have the bounds and priors of the July survey's
        selectivities:
          fishery:
            shape: double_normal
            l50_cm: null
            width_cm: null
            peak_cm: &peak {start: 85, lower: 50, upper: 110}
            top: -6
            ascending: {start: 5, lower: 2, upper: 9}
            descending: {start: 6, lower: 2, upper: 10}
            periods: {1994: &own_peak {l50_cm: null, peak_cm: *peak}, 1996: *own_peak, 2001: *own_peak}
        priors:
          fishery_l50_cm: null
          fishery_l50_cm_1994: null
          fishery_l50_cm_1996: null
          fishery_l50_cm_2001: null
          fishery_width_cm: null
          fishery_peak_cm: &peak_prior {centre: 85, sd: 10}
          fishery_peak_cm_1994: *peak_prior
          fishery_peak_cm_1996: *peak_prior
          fishery_peak_cm_2001: *peak_prior
          fishery_ascending: {centre: 5.5, sd: 1}
          fishery_descending: {centre: 6.5, sd: 1}
    natural mortality:  # of females
      fixed M:
      estimated M:
        biology: {female: {m: {start: 0.092, lower: 0.03, upper: 0.25}}}
        priors: {female_m: {kind: lognormal, centre: 0.092, sd: 0.2}}
    recruitment:  # its deviates, in the fit
      independent recruits:
      correlated recruits:  # as the fitted deviates are, and so the forecast's
        recruitment: {autocorrelation: 0.8}
  shown:  # without weight; each is laid over the first member
    rival reading:
      description: the spring survey is fitted from 1968, with both sexes in one index
      leave_out: {spring_female_t: true, spring_male: true, spring_total: false}
    prior on q halved:
      description: the spring survey is taken to catch 0.4 of the females, and not 0.8
      priors: {log_q_spring_female_t: {centre: -0.916}}
    prior on q doubled:
      description: the spring survey is taken to catch 1.6 times the females in its nominal path, and not 0.8
      priors: {log_q_spring_female_t: {centre: 0.470}}
  tried:  # each on the central member, to show its influence
    early surveys:  # the rival reading again, so it has the same words
      description: the spring survey is fitted from 1968, with both sexes in one index
      leave_out: {spring_female_t: true, spring_male: true, spring_total: false}
    no early discards:
      description: nothing was discarded before 1989
      fleets: {discards: {catch_factors: {1960: 0, 1989: 1}}}
    early discards doubled:
      description: discards before 1989 were twice those assumed
      fleets: {discards: {catch_factors: {1960: 2, 1989: 1}}}
    higher catch of 2022:  # the Mid-Atlantic Council's 9,789 t, over the 7,122 t of NOAA's assessment
      description: the catch of 2022 was 37% higher, as the Mid-Atlantic Council has it
      fleets: {us: &higher {catch_factors: {2022: 1.3745, 2023: 1}}, canada: *higher, foreign: *higher, discards: *higher}
