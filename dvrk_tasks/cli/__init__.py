"""The `dvrk-tasks` command. Each module imports what is slow to load only once its command runs."""
