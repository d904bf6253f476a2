load_from:
  - python_module:
      module_name: bridgelife_pipelines.definitions
      location_name: bridgelife
