"""Settings, from flags or a TOML file, and the job that carries them out."""
