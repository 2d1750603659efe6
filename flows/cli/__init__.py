"""The `tsallis` command. Modules here import heavy libraries late, so that help is instant."""
