from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("journal", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="notice",
            name="alerts",
            field=models.ManyToManyField(related_name="notices", to="journal.alert"),
        ),
        migrations.AddField(
            model_name="notice",
            name="kind",
            field=models.CharField(
                choices=[
                    ("threshold", "Threshold"),
                    ("breach", "Breach"),
                    ("reactivation", "Reactivation"),
                    ("action", "Action"),
                    ("personal", "Personal"),
                    ("test", "Test"),
                ],
                default="action",
                max_length=16,
            ),
        ),
        migrations.RunSQL(
            "UPDATE journal_notice SET kind = 'personal' WHERE to_address <> ''", migrations.RunSQL.noop
        ),
    ]
