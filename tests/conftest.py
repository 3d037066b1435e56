import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # As the command does.

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from ftaimp.cli.main import main

pytest.register_assert_rewrite("tests.export.every_export")
from tests.export.every_export import exported_workbooks  # noqa: E402, F401

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def cli():
    """Runs `ftaimp ARGUMENTS` in this process. An exception that would print a traceback fails the test."""

    def run(*arguments):
        return CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)

    return run
