format_version: 1
stock_name: The invented shark
assessment_settings_file: settings.yaml
assessment_catch_file: catch.csv
assessment_indices_file: cpue.csv
assessment_jitters: 2
assessment_profile_points: 3
assessment_peels: 2
assessment_self_tests: 2
advice_horizons_years: [5]
advice_quotas_t: [0, 100, 200]
advice_member_draws: 256
advice_draws: 50
