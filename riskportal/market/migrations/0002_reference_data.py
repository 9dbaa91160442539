import django.contrib.postgres.fields
import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("market", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="DirectoryPart",
            fields=[
                (
                    "name",
                    models.CharField(
                        choices=[("nasdaq", "Listed on Nasdaq"), ("other", "Listed elsewhere")],
                        max_length=8,
                        primary_key=True,
                        serialize=False,
                    ),
                ),
                ("symbols", models.IntegerField()),
                ("file", models.TextField()),
                ("created_at", models.DateTimeField(null=True)),
                ("loaded_at", models.DateTimeField()),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="VolumeHistory",
            fields=[
                (
                    "symbol",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="history",
                        serialize=False,
                        to="market.livesymbol",
                    ),
                ),
                ("days", django.contrib.postgres.fields.ArrayField(base_field=models.DateField(), size=None)),
                (
                    "shares",
                    django.contrib.postgres.fields.ArrayField(
                        base_field=models.DecimalField(decimal_places=0, max_digits=24), size=None
                    ),
                ),
                ("last_day", models.DateField()),
                ("adv_on_last_day", models.DecimalField(decimal_places=0, max_digits=24)),
                ("adv_afterwards", models.DecimalField(decimal_places=0, max_digits=24)),
                ("file", models.TextField()),
                ("loaded_ns", models.BigIntegerField()),
            ],
            options={
                "verbose_name": "symbol with daily volumes",
                "ordering": ["symbol_id"],
            },
        ),
        migrations.CreateModel(
            name="ListedSymbol",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("symbol", models.CharField(max_length=16)),
                ("name", models.TextField()),
                (
                    "spellings",
                    django.contrib.postgres.fields.ArrayField(base_field=models.TextField(), size=None),
                ),
                ("exchange", models.CharField(max_length=1)),
                ("etf", models.BooleanField()),
                ("test_issue", models.BooleanField()),
                (
                    "part",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="listings",
                        to="market.directorypart",
                    ),
                ),
            ],
            options={
                "ordering": ["symbol", "part_id"],
                "constraints": [
                    models.UniqueConstraint(fields=("symbol", "part"), name="one_listing_in_a_part")
                ],
            },
        ),
    ]
