"""The keys of `study.toml` that several kinds of study share."""
