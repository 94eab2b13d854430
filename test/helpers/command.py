"""The command line, as a user runs it."""

import json
import subprocess
import sys

COMMAND = [sys.executable, "-m", "dvrk_tasks"]


def dvrk_tasks(*arguments, **options):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=600, **options)


def as_json(*arguments, status=0, **options):
    done = dvrk_tasks(*arguments, "--json", **options)
    assert done.returncode == status, done.stderr + done.stdout
    return json.loads(done.stdout)


def refusal(*arguments):
    """The one message that bad input gets."""
    done = dvrk_tasks(*arguments)
    assert (done.returncode, done.stdout) == (2, ""), done.stderr
    assert "Traceback" not in done.stderr
    return done.stderr
