"""`python -m dvrk_tasks`."""

from dvrk_tasks.cli.main import main

if __name__ == "__main__":
    main()
