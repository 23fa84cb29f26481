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
