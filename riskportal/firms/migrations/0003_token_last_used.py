from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("firms", "0002_login_throttle_table")]

    operations = [
        migrations.AddField(
            model_name="token",
            name="last_used_at",
            field=models.DateTimeField(blank=True, editable=False, null=True),
        ),
    ]
