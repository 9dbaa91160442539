from django.db import migrations, models

_WARNING = (
    "Whoever has none is taken to set one up at once, and sees no page, not even the kill, until they have."
)


class Migration(migrations.Migration):
    dependencies = [("firms", "0003_token_last_used")]

    operations = [
        migrations.AddField(
            model_name="firm",
            name="requires_second_factor",
            field=models.BooleanField(
                default=False, help_text=_WARNING, verbose_name="its users need a second factor"
            ),
        ),
        migrations.AddField(
            model_name="user",
            name="session_epoch",
            field=models.PositiveIntegerField(default=0, editable=False),
        ),
        migrations.CreateModel(
            name="LoginPolicy",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "requires_second_factor",
                    models.BooleanField(
                        default=False, help_text=_WARNING, verbose_name="everyone needs a second factor"
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="there_is_one_login_policy")
                ]
            },
        ),
    ]
