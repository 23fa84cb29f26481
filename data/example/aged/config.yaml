# dogfish run assessment_advice --config data/example/aged/config.yaml --out aged
format_version: 1
stock_name: The aged shark
assessment_settings_file: settings.yaml
assessment_catch_file: catch.csv
assessment_indices_file: indices.csv
assessment_lengths_file: lengths.csv
assessment_ages_file: ages.csv
assessment_discards_file: discards.csv
assessment_sizes_file: sizes.csv

# Its M has risen, so even unfished it would now hold only about half of the first year's pups.
advice_limit_depletion: 0.1
advice_upper_depletion: 0.2
