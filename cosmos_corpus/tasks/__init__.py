"""Custom tasks: a tool that one TOML file deploys on the corpus. `files` reads them, and `subset` picks papers."""
