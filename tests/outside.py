"""Programs that read what we write. A test is skipped without its program, but not in CI."""

import os
import shutil
import subprocess

import pytest


def needs(program):
    absent = not shutil.which(program) and not os.environ.get("CI")
    return pytest.mark.skipif(absent, reason=f"{program} is not installed")


def output_of(*command):
    return subprocess.run(list(map(str, command)), check=True, capture_output=True).stdout
