from django.db import migrations


def show_change_as_before(apps, schema_editor):
    """A study that has begun keeps what its sites have seen so far. A new one hides the change."""
    if apps.get_model("audit", "TrailEntry").objects.exists():
        settings = apps.get_model("records", "StudySettings")
        settings.objects.create(id=1, values='{"hide_change": 0}')


class Migration(migrations.Migration):
    dependencies = (
        ("audit", "0001_initial"),
        ("records", "0011_study_settings_and_wording"),
    )

    operations = (migrations.RunPython(show_change_as_before, migrations.RunPython.noop),)
