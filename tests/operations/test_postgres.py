"""Publishing to a real PostgreSQL."""

import duckdb
import pytest
import sqlalchemy as sa

from bridgelife_pipelines.tables import catalogue
from bridgelife_pipelines.tables.views import VIEWS
from resources.warehouse import postgres as mirror
from resources.warehouse.url import URL_VARIABLE
from tests.operations.conftest import PASSWORD
from tests.operations.homes import configure
from tests.support import bridgelife


def rows(engine, query):
    with engine.connect() as connection:
        result = connection.execute(sa.text(query))
        return [tuple(row) for row in result] if result.returns_rows else None


def assert_mirrors(engine, home):
    with duckdb.connect(str(home.database), read_only=True) as source:
        for name in catalogue():
            expected = source.execute(f"FROM {name}").fetchall()
            assert sorted(rows(engine, f"SELECT * FROM {name}"), key=repr) == sorted(expected, key=repr), name
        for view in VIEWS:
            query = f"SELECT count(*) FROM {view.name}"
            assert rows(engine, query) == source.execute(query).fetchall()


def test_a_refresh_replaces_only_changed_rows_and_keeps_consumers_views_and_grants(small, after, postgres):
    assert mirror.publish(small.home, postgres.url) >= {"DE", "RI"}
    assert_mirrors(postgres, small.home)
    assert rows(postgres, "SELECT col_description('records'::regclass, 1)") == [
        (catalogue()["records"].columns[0].description,)
    ]
    rows(postgres, "CREATE ROLE analyst; GRANT SELECT ON records TO analyst")
    rows(postgres, "CREATE VIEW newest AS SELECT max(year) FROM records")
    versions = "SELECT DISTINCT xmin::text FROM {} WHERE state = 'RI' OR {}"
    kept = [versions.format("records", "year < 2022"), versions.format("bridge_risk", "false")]
    untouched = [rows(postgres, query) for query in kept]

    assert mirror.publish(small.home, postgres.url) == set()
    assert mirror.publish(after.home, postgres.url) - {None} == {"DE"}
    assert_mirrors(postgres, after.home)
    assert [rows(postgres, query) for query in kept] == untouched
    assert rows(postgres, "SELECT * FROM newest") == [(2022,)]
    assert rows(postgres, "SELECT has_table_privilege('analyst', 'records', 'SELECT')") == [(True,)]

    rows(postgres, "UPDATE bridgelife_schema SET digest = 'earlier'")
    mirror.publish(after.home, postgres.url)
    assert rows(postgres, "SELECT * FROM newest") == [(2022,)]


def test_a_failure_part_way_changes_nothing(small, after, postgres):
    mirror.publish(small.home, postgres.url)
    rows(postgres, "ALTER TABLE provenance ADD CHECK (year < 2022)")
    with pytest.raises(Exception, match="was left as it was"):
        mirror.publish(after.home, postgres.url)
    assert_mirrors(postgres, small.home)


def test_a_wrong_password_is_reported_without_it(small, postgres):
    url = postgres.url.set(password="wr0ng-secret").render_as_string(hide_password=False)
    [error] = configure(small.home, warehouse={"url": url}).publish_current().errors
    assert "authentication failed" in error
    assert "wr0ng-secret" not in error


@pytest.mark.parametrize(
    "url", ["postgresql://me:hid@den@host/db", "mysql://me:hidden@host/db", "postgres:hidden"]
)
def test_a_malformed_url_is_refused_without_showing_it(small, cli, url):
    small.home.settings_file.write_text(f'warehouse.url = "{url}"')
    result = cli("run", "--offline", "--home", small.home.root)
    assert (result.returncode, "warehouse.url" in result.stderr, "den" in result.stderr) == (2, True, False)


def test_the_command_publishes_and_leaves_no_password_behind(small, postgres):
    url = postgres.url.set(drivername="postgresql").render_as_string(hide_password=False)
    result = bridgelife("run", "--offline", "--home", small.home.root, env={URL_VARIABLE: url})
    assert result.returncode == 0, result.stderr
    assert_mirrors(postgres, small.home)
    assert PASSWORD not in result.stdout + result.stderr
    for path in small.home.root.rglob("*"):
        assert path.is_dir() or PASSWORD.encode() not in path.read_bytes(), path


def test_a_table_that_was_dropped_or_cut_is_copied_again(small, postgres):
    mirror.publish(small.home, postgres.url)
    rows(postgres, "DROP TABLE bridge_risk CASCADE; DELETE FROM records WHERE state = 'RI' AND year = 2020")
    assert mirror.publish(small.home, postgres.url) == {"DE", "RI"}
    assert_mirrors(postgres, small.home)
