"""Every catalogue is complete."""

import pytest

from engine.core.language import CATALOGUES
from tests import catalogue


@pytest.mark.parametrize("path", sorted(CATALOGUES.glob("*.po")), ids=lambda path: path.name)
def test_every_message_has_a_translation_with_its_placeholders(path):
    assert not (found := list(catalogue.faults(path))), "\n".join(found)


def test_a_missing_translation_and_other_placeholders_are_found(tmp_path):
    path = tmp_path / "pt.po"
    path.write_text(
        'msgid ""\nmsgstr "Content-Type: text/plain; charset=utf-8\\n"\n\n'
        'msgid "Wrote {file}"\nmsgstr "Escrito {ficheiro}"\n\n'
        'msgid "Options"\nmsgstr "Opções"\n',
        "utf-8",
    )
    found = "\n".join(catalogue.faults(path))
    assert found.count("other placeholders") == 1
    assert "'Usage:'" in found
    assert "'Options'" not in found
