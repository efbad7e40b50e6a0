"""These tests skip without their outside package. Under `.ci/judges`, which installs them all, a skip is a failure."""

import os

import pytest


def _fail_if_skipped(report):
    if report.skipped and os.environ.get("REQUIRE_JUDGES"):
        report.outcome, report.longrepr = "failed", f"{report.longrepr[2]}; see tests/judges/requirements.txt"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_skipped((yield))
