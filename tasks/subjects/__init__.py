"""One folder for each subject: its settings, tables, analysis, charts and what its command prints."""
