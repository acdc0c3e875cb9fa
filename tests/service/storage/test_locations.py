import pytest

from cellplan_service.errors import StartupError
from cellplan_service.storage.locations import database_url, default_file


@pytest.mark.parametrize("setting", ["plans.db", "sqlite:///plans.db", "~/plans.db", "sqlite:///{home}/plans.db"])
def test_a_file_is_named_by_a_path_or_a_url(setting, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HOME", str(tmp_path))

    assert database_url(setting.format(home=tmp_path)).database == str(tmp_path.resolve() / "plans.db")


@pytest.mark.parametrize("data_home", ["", "relative"])
def test_without_a_usable_data_home_the_file_is_under_the_home(data_home, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", data_home)
    monkeypatch.setenv("HOME", str(tmp_path))

    assert default_file() == tmp_path / ".local/share/cellplan/cellplan.db"


@pytest.mark.parametrize("scheme", ["postgresql", "postgres", "postgresql+psycopg"])
def test_postgresql_always_goes_through_psycopg(scheme):
    url = database_url(f"{scheme}://me:a%40b@db:6432/plans?sslmode=require")

    assert (url.drivername, url.password, url.query) == ("postgresql+psycopg", "a@b", {"sslmode": "require"})


@pytest.mark.parametrize(
    "setting",
    [
        "mysql://me:hunter2@db/plans",
        "postgresql:/me:hunter2@db/plans",
        "postgresql://me:hunter2",
        "postgresql://me:p@hunter2@db/plans",
        "postgresql://db:5432/plans?password=p@hunter2",
        "me:hunter2@db/plans",
        "host=db password=hunter2",
        "sqlite://",
        ":memory:",
    ],
)
def test_anything_else_is_refused_without_being_repeated(setting):
    with pytest.raises(StartupError, match=r"^--database or CELLPLAN_DATABASE") as caught:
        database_url(setting)

    assert "hunter2" not in str(caught.value)
