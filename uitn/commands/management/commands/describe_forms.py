from typing import Any

from django.core.management.base import BaseCommand

from uitn.crf.manual_markdown import render_manual


class Command(BaseCommand):
    help = "Print every form's items and rules as Markdown, in this study's wording."
    requires_system_checks = ()

    def handle(self, *args: Any, **options: Any) -> None:
        self.stdout.write(render_manual())
