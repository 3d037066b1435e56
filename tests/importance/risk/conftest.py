import pytest

import ftaimp


@pytest.fixture
def load(tmp_path):
    """Loads a CSV sheet and any model files, each given as its text."""

    def run(sheet, *model_files, **options):
        texts = {"fmea.csv": sheet, **{f"model{n}.toml": text for n, text in enumerate(model_files)}}
        for name, text in texts.items():
            (tmp_path / name).write_text(text or "", "utf-8")
        return ftaimp.load(*(tmp_path / name for name, text in texts.items() if text), **options)

    return run
