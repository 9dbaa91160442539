import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("feeds", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Upload",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.TextField()),
                ("size", models.BigIntegerField(default=0)),
                ("uploaded_by", models.CharField(max_length=150)),
                ("uploaded_at", models.DateTimeField(auto_now_add=True)),
                ("trading_day", models.DateField()),
                ("mode", models.CharField(blank=True, max_length=8)),
                (
                    "day",
                    models.CharField(
                        choices=[
                            ("today", "Today's flow"),
                            ("as_today", "A past day, moved to today"),
                            ("history", "Past days, stored as they were"),
                        ],
                        default="today",
                        max_length=8,
                    ),
                ),
                ("market_is_live", models.BooleanField(default=False)),
                (
                    "mpids",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.CharField(max_length=4), default=list, size=None
                    ),
                ),
                ("symbol", models.CharField(blank=True, max_length=16)),
                ("date", models.DateField(null=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("waiting", "Waiting"),
                            ("reading", "Reading"),
                            ("complete", "Complete"),
                            ("stopped", "Stopped"),
                        ],
                        db_index=True,
                        default="waiting",
                        max_length=8,
                    ),
                ),
                ("attempts", models.IntegerField(default=0)),
                ("percent", models.SmallIntegerField(default=0)),
                ("events_stored", models.BigIntegerField(default=0)),
                ("result", models.TextField(blank=True)),
                (
                    "feed",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.SET_NULL,
                        related_name="+",
                        to="feeds.feed",
                    ),
                ),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="UploadPiece",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("data", models.BinaryField()),
                (
                    "upload",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE, related_name="pieces", to="feeds.upload"
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
    ]
