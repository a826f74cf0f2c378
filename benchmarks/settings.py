"""The production settings, and the baseline beside the product."""

from uitn import settings as production
from uitn.settings import *  # noqa: F403

INSTALLED_APPS = [*production.INSTALLED_APPS, "benchmarks.baseline"]
ROOT_URLCONF = "benchmarks.urls"
# Without the project's template folder, which restyles the admin.
TEMPLATES = [*production.TEMPLATES, production.TEMPLATES[0] | {"NAME": "stock", "DIRS": []}]
