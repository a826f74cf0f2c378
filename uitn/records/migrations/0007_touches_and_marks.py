from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ("records", "0006_her_deviations"),
    ]

    operations = [
        migrations.AddField(
            model_name="record",
            name="touched_at",
            field=models.DateTimeField(auto_now=True, db_index=True),
        ),
        migrations.AddField(
            model_name="notdone",
            name="finished_copies",
            field=models.PositiveSmallIntegerField(default=0),
        ),
    ]
