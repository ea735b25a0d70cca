from interface import PIN, lines


def test_no_public_name_argument_or_default_has_changed():
    assert sorted(set(PIN.read_text().splitlines()) - lines()) == []


def test_new_public_names_are_pinned():
    unpinned = sorted(lines() - set(PIN.read_text().splitlines()))
    assert unpinned == [], "Run: python tests/interface.py"
