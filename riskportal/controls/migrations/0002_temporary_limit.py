import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("controls", "0001_initial"), ("firms", "0001_initial")]

    operations = [
        migrations.CreateModel(
            name="TemporaryLimit",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("limit", models.CharField(max_length=32)),
                ("level", models.CharField(max_length=40)),
                ("usual", models.CharField(max_length=40, null=True)),
                ("reverts_at", models.DateTimeField()),
                ("warned", models.BooleanField(default=False)),
                (
                    "mpid",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="temporary_limits",
                        to="firms.mpid",
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
                "constraints": [
                    models.UniqueConstraint(fields=("mpid", "limit"), name="one_temporary_level")
                ],
            },
        ),
    ]
