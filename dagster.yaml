# Read by `dagster dev` in the checkout, where DAGSTER_HOME is not set.
telemetry:
  enabled: false
nux:
  enabled: false
