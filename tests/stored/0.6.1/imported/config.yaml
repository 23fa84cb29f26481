format_version: 1
stock_name: blocks_replace
model_settings_file: settings.yaml
model_catch_file: catch.csv
model_indices_file: indices.csv
model_lengths_file: lengths.csv
saved_starts_file: ''
reference_fleet: mix
assessment_weighting: as given
assessment_notes_file: notes.txt
assessment_peer_file: stock_synthesis.csv
advice_spr_share: 0.45
