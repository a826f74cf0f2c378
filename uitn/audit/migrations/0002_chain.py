from django.db import migrations, models


class Migration(migrations.Migration):

    dependencies = [
        ('audit', '0001_initial'),
    ]

    operations = [
        migrations.AddField(
            model_name='trailentry',
            name=name,
            field=models.CharField(default='', max_length=length),
            preserve_default=False,
        )
        for name, length in (('follows', 84), ('key_id', 8), ('digest', 64))
    ]
