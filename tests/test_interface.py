from interface import PIN, lines


def test_no_public_name_argument_or_default_has_changed():
    present = lines()
    # A required argument may gain a default, since every old call still passes it.
    present |= {line.partition("=")[0] + ")" for line in present if "=" in line}
    assert sorted(set(PIN.read_text().splitlines()) - present) == []


def test_new_public_names_are_pinned():
    unpinned = sorted(lines() - set(PIN.read_text().splitlines()))
    assert unpinned == [], "Run: python tests/interface.py"
