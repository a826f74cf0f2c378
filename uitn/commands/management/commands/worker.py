from typing import Any

from django.core.management import CommandError

from uitn.audit.chain import require_key
from uitn.backups import schema
from uitn.commands.on_a_study import StudyCommand
from uitn.jobs.worker import work


class Command(StudyCommand):
    help = "Run jobs, beside the worker that `uitn serve` starts. It may be on any host."

    def handle(self, **_: Any) -> None:
        if schema.pending() or schema.unknown(schema.applied()):
            raise CommandError(
                "The study is not at this release. Install the same one on every host,"
                " and start `uitn serve` first."
            )
        require_key()
        self.stdout.write("Waiting for jobs (Ctrl+C stops it)")
        self.stdout.flush()
        work()
