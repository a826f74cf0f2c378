from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("entry", "0001_initial")]

    operations = [
        migrations.AddField("draft", "ended", models.BooleanField(default=False)),
        migrations.AddField("draft", "saved_at", models.DateTimeField(blank=True, null=True)),
    ]
