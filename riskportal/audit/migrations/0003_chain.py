from typing import Any

from django.db import migrations, models

from riskportal.audit import canonical

CHAIN = """
-- Links every entry that waits. False if the chain is busy or its head is damaged: neither may stop a kill.
-- The wait is shorter than PostgreSQL's deadlock_timeout, so no cycle through this lock costs a transaction.
CREATE FUNCTION audit_seal() RETURNS boolean LANGUAGE plpgsql SET lock_timeout = '500ms' AS $$
DECLARE
    place bigint;
    hash text;
    waiting record;
BEGIN
    IF NOT EXISTS (SELECT FROM audit_auditentry WHERE position IS NULL) THEN
        RETURN true;
    END IF;
    LOCK TABLE audit_chainhead IN EXCLUSIVE MODE;
    INSERT INTO audit_chainhead (id, position, digest) VALUES (1, 0, repeat('0', 64)) ON CONFLICT DO NOTHING;
    SELECT position, digest INTO place, hash FROM audit_chainhead WHERE id = 1;
    FOR waiting IN SELECT id, fingerprint FROM audit_auditentry WHERE position IS NULL ORDER BY id LOOP
        place := place + 1;
        hash := encode(sha256(convert_to(concat_ws(' ', hash, place, waiting.id, waiting.fingerprint), 'UTF8')), 'hex');
        UPDATE audit_auditentry SET position = place, digest = hash WHERE id = waiting.id;
    END LOOP;
    UPDATE audit_chainhead SET position = place, digest = hash WHERE id = 1 AND position < place;
    RETURN true;
EXCEPTION WHEN lock_not_available OR deadlock_detected OR unique_violation THEN
    RETURN false;
END $$;

-- Once a transaction has given up it does not wait again, however many entries it has.
CREATE FUNCTION audit_seal_on_commit() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF current_setting('riskportal.chain_busy', true) IS DISTINCT FROM 'yes' THEN
        IF NOT audit_seal() THEN
            PERFORM set_config('riskportal.chain_busy', 'yes', true);
        END IF;
    END IF;
    RETURN NULL;
END $$;
CREATE CONSTRAINT TRIGGER chained AFTER INSERT ON audit_auditentry DEFERRABLE INITIALLY DEFERRED
    FOR EACH ROW EXECUTE FUNCTION audit_seal_on_commit();

CREATE TRIGGER append_only BEFORE DELETE OR TRUNCATE ON audit_auditentry
    FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse_change();
CREATE TRIGGER linked_once BEFORE UPDATE ON audit_auditentry FOR EACH ROW
    WHEN (OLD.position IS NOT NULL OR to_jsonb(OLD) - 'position' - 'digest' <> to_jsonb(NEW) - 'position' - 'digest')
    EXECUTE FUNCTION audit_refuse_change();
CREATE TRIGGER append_only BEFORE DELETE OR TRUNCATE ON audit_chainhead
    FOR EACH STATEMENT EXECUTE FUNCTION audit_refuse_change();
CREATE TRIGGER forward_only BEFORE UPDATE ON audit_chainhead FOR EACH ROW
    WHEN (NEW.position <= OLD.position) EXECUTE FUNCTION audit_refuse_change();

SELECT audit_seal();
"""


def fingerprint_earlier_entries(apps: Any, schema_editor: Any) -> None:
    for entry in apps.get_model("audit", "AuditEntry").objects.iterator():
        entry.fingerprint = canonical.fingerprint(entry)
        entry.save(update_fields=["fingerprint"])


class Migration(migrations.Migration):
    dependencies = [("audit", "0002_append_only")]
    operations = [
        migrations.CreateModel(
            name="ChainHead",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.BigIntegerField()),
                ("digest", models.CharField(max_length=64)),
            ],
        ),
        migrations.AlterField("auditentry", "at", models.DateTimeField(editable=False)),
        migrations.AddField("auditentry", "form", models.SmallIntegerField(default=1, editable=False)),
        migrations.AddField(
            "auditentry",
            "fingerprint",
            models.CharField(default="", editable=False, max_length=64),
            preserve_default=False,
        ),
        migrations.AddField(
            "auditentry", "position", models.BigIntegerField(editable=False, null=True, unique=True)
        ),
        migrations.AddField(
            "auditentry",
            "digest",
            models.CharField(default="", editable=False, max_length=64),
            preserve_default=False,
        ),
        migrations.RunSQL("DROP TRIGGER append_only ON audit_auditentry"),
        migrations.RunPython(fingerprint_earlier_entries),
        migrations.RunSQL(CHAIN),
    ]
