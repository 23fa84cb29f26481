# The worked example of docs/own-data.md: the slate shark, an invented species. Paths are taken from this folder.
format_version: 1

# The assessment: dogfish run assessment_advice --config data/example/config.yaml
stock_name: Slate shark
assessment_settings_file: assessment.yaml
assessment_catch_file: catch.csv
assessment_indices_file: indices.csv
assessment_lengths_file: lengths.csv

# The index
sets_file: sets.csv
any_index:
  response: catch
  effort: hooks
  factors: [season, area]

# Growth, weight and maturity, from a French-language spreadsheet
fish_file: poissons.csv
column_names: {Sexe: sex, Âge: age, Longueur (mm): length_mm, Poids (kg): weight_kg, Maturité: mature}
birth_total_length_cm: 33

# The 2007 form of the population model, and what follows from it
model_settings_file: model.yaml
model_catch_file: catch.csv
model_lengths_file: lengths.csv
reference_fleet: gillnet
changes: [francis_weights, recruitment_deviates]
forecast_years: 15

# Small counts, to be quick
model_starts: 3
peel_starts: 1
jitter_replicates: 4
self_test_replicates: 4
profile_parameters: [n1]
sensitivity_starts: 1
sensitivity_years_kept: [15]
sensitivity_alphas: [3, 6]
iteration_starts: 1
