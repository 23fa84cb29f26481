# Full replicate counts, for a run that goes to review: dogfish run --config data/settings/thorough.yaml
# Posterior sampling needs the bayes extra, so it is left off; add -p posterior_draws 1000 for it.
format_version: 1

genetic_permutations: 20000
discard_replicates: 10000
us_projection_draws: 5000
index_bootstraps: 1000
model_starts: 48
iteration_starts: 24
iteration_peel_starts: 12
forecast_draws: 2000
assessment_starts: 12
assessment_jitters: 100
assessment_profile_points: 21
assessment_peel_starts: 4
assessment_self_tests: 400
assessment_member_starts: 4
review_every_member: true
advice_member_draws: 4096
advice_draws: 2000

model_diagnostics:
  peel_starts: 24
  sensitivity_starts: 24
  jitter_replicates: 100
  profile_points: 21
  peel_every_model: true
  self_test_replicates: 200
  sensitivity_years_kept: [30, 25, 20, 15]
  sensitivity_m_factors: [0.6, 0.8, 1.2, 1.4]
  sensitivity_alphas: [1.25, 1.5, 3.0, 4.0]
