from django.db import migrations, models
from django.utils import timezone

FINISHED = ("complete", "signed", "locked")


def fill(apps, schema_editor):
    Record = apps.get_model("records", "Record")
    entries = apps.get_model("audit", "TrailEntry").objects.filter(subject="form").order_by("id")

    def status_at(record, when):
        earlier = entries.filter(subject_id=str(record.pk), at__lte=when)
        changes = (change for entry in earlier for change in entry.change_data)
        return [None, *(new for _, key, _, _, new in changes if key == "status")][-1]

    Record.objects.update(touched_at=models.F("updated_at"))
    for mark in apps.get_model("records", "NotDone").objects.filter(withdrawn_at=None):
        copies = Record.objects.filter(participant=mark.participant_id, form=mark.form)
        mark.finished_copies = sum(status_at(copy, mark.marked_at) in FINISHED for copy in copies)
        mark.save()
        # The day's recheck then withdraws a mark that a completion has outdated, with its trail.
        copies.filter(status__in=FINISHED).update(recheck_on=timezone.localdate())


class Migration(migrations.Migration):

    dependencies = [
        ("audit", "0002_chain"),
        ("records", "0007_touches_and_marks"),
    ]

    operations = [migrations.RunPython(fill, migrations.RunPython.noop)]
