"""A study's tables as its migrations left them, which may be behind this release's models."""

from collections.abc import Collection, Iterable

from django.core.management.color import no_style
from django.core.management.sql import emit_post_migrate_signal
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from uitn.backups.tables import Table

SESSIONS = "django_session"
# Left out of a backup. A recheck that is owed is noted on the participant's standing.
PASSING = {SESSIONS, "jobs_job", "jobs_chunk", "django_tasks_database_dbtaskresult"}
# `migrate` fills these by itself, so rows in them do not make a study.
_NO_STUDY = {*PASSING, "django_content_type", "auth_permission"}


def _nodes() -> dict[str, tuple[str, str]]:
    return {".".join(node): node for node in MigrationLoader(None).graph.nodes}


def applied() -> list[str]:
    return sorted(map(".".join, MigrationRecorder(connection).applied_migrations()))


def unknown(migrations: Iterable[str]) -> list[str]:
    return sorted(set(migrations) - _nodes().keys())


def pending() -> list[str]:
    return sorted(_nodes().keys() - set(applied()))


def tables_after(migrations: Collection[str]) -> list[Table]:
    """Found from the models, so a new table cannot be forgotten."""
    nodes = [node for name, node in _nodes().items() if name in migrations]
    state = MigrationLoader(None).graph.make_state(nodes, real_apps=set())
    models = state.apps.get_models(include_auto_created=True)
    stored = (model for model in models if model._meta.managed and not model._meta.proxy)
    return sorted(map(Table, stored), key=lambda table: table.name)


def hold_a_study(tables: Iterable[Table]) -> bool:
    return any(table.has_rows() for table in tables if table.name not in _NO_STUDY)


def drop(tables: Iterable[Table]) -> None:
    recorder = MigrationRecorder(connection)
    if recorder.has_table():
        recorder.flush()
    with connection.schema_editor() as editor:
        for table in tables:
            editor.execute(editor.sql_delete_table % {"table": table.quoted})


def settle(step: str, *_: object) -> None:
    """PostgreSQL alters no table that has checks waiting for the transaction's end."""
    if step == "apply_success" and connection.vendor == "postgresql":
        connection.check_constraints()


def apply(migrations: Collection[str]) -> None:
    executor = MigrationExecutor(connection, settle)
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes())
    executor.migrate(None, [step for step in plan if str(step[0]) in migrations])


def bring_up_to_date() -> None:
    apply(pending())
    emit_post_migrate_signal(0, False, connection.alias)


def reset_sequences(tables: Iterable[Table]) -> None:
    """SQLite's follow the rows by themselves."""
    with connection.cursor() as cursor:
        for sql in connection.ops.sequence_reset_sql(no_style(), [t.model for t in tables]):
            cursor.execute(sql)
