from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = (("records", "0010_edition"),)

    operations = (
        migrations.CreateModel(
            name="NamedWording",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("form", models.CharField(max_length=10)),
                ("first_day", models.DateField()),
                ("edits", models.TextField()),
            ],
        ),
        migrations.CreateModel(
            name="StudySettings",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("values", models.TextField()),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_settings_row")
                ],
            },
        ),
    )
