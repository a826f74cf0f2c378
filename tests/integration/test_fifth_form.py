"""The recipe for a fifth form, followed as it is printed."""

import os
import re
import subprocess
import sys

import pytest

from tests.servers import CHECKOUT, bare_environment

SETTINGS = """
from tests.settings import *

INSTALLED_APPS.append("forms_f30")
ALLOWED_HOSTS = ["testserver"]
"""
RUN = "import django; django.setup(); from tests import fifth_form; fifth_form.walk_through()"


@pytest.mark.any_database
def test_the_form_in_the_recipe_works_everywhere(tmp_path):
    recipe = (CHECKOUT / "docs/developers/extending.md").read_text(encoding="utf-8")
    files = dict(re.findall(r"```python\n# (forms_f30/\S+)\n(.*?)```", recipe, re.DOTALL))
    (tmp_path / "forms_f30").mkdir()
    for name, code in (files | {"forms_f30/__init__.py": "", "with_f30.py": SETTINGS}).items():
        (tmp_path / name).write_text(code, encoding="utf-8")
    env = bare_environment(
        DJANGO_SETTINGS_MODULE="with_f30", PYTHONPATH=f"{tmp_path}{os.pathsep}{CHECKOUT}"
    )
    command = [sys.executable, "-c", RUN]
    ran = subprocess.run(command, env=env, cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
