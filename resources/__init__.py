"""The outside world: the home folder, FHWA, the Parquet lake, the SQL warehouse and the settings file."""
