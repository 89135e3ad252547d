import pytest

import browser_data
from browser_data import IMAGE, study_spec
from chromium_page import Page, start_chromium


@pytest.fixture(scope="session")
def chromium():
    driver = start_chromium()
    yield driver
    driver.quit()


@pytest.fixture
def page(chromium, tmp_path_factory):
    """No test may leave a script error, a breach of the policy, or injected markup behind."""
    page = Page(chromium, tmp_path_factory.mktemp("downloads"))
    yield page
    assert page.faults() == []
    assert page.script("return window.injected") is None
    assert page.texts("main script, main img:not(.manual img)") == []
    chromium.get("about:blank")


@pytest.fixture(scope="session")
def study(tmp_path_factory):
    return browser_data.case_control(tmp_path_factory.mktemp("study"))


@pytest.fixture(scope="session")
def finished(daemon, study):
    return daemon.run(study_spec(daemon, study, name=f"it's {IMAGE} $(exit 1)", iterations=2000))


@pytest.fixture(scope="session")
def genome_files(tmp_path_factory):
    return browser_data.genotypes(tmp_path_factory.mktemp("genome"))


@pytest.fixture(scope="session")
def genome(daemon, genome_files):
    return [daemon.upload(path, name=path.name)["id"] for path in genome_files]


@pytest.fixture(scope="session")
def summary_files(tmp_path_factory):
    return browser_data.summary_statistics(tmp_path_factory.mktemp("summary"))
