load_from:
  - python_module:
      module_name: cosmos_assets.definitions
      location_name: cosmos
