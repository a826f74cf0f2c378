"""A query that was raised on one finding lists that finding."""

from django.db import migrations


class Migration(migrations.Migration):
    dependencies = [("queries", "0002_due_dates_slips_and_topics")]

    operations = [
        migrations.RunSQL(
            "INSERT INTO queries_query_findings (query_id, storedfinding_id)"
            " SELECT id, finding_id FROM queries_query WHERE finding_id IS NOT NULL",
            "DELETE FROM queries_query_findings",
        ),
    ]
