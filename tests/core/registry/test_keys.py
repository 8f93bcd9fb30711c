import hashlib

import pytest

from pldc import InputError, NotFoundError

SECRET = "0123456789abcdef0123456789abcdef"


def test_only_the_hash_of_a_key_is_stored(registry, sql):
    secret = registry.keys.create("dispatch", "caller")
    assert registry.keys.active() == {hashlib.sha256(secret.encode()).hexdigest(): ("dispatch", "caller")}
    assert secret not in str(sql("SELECT * FROM api_keys"))


def test_adding_again_changes_nothing_and_revives_nothing(registry):
    keys = registry.keys
    assert keys.add("first", "operator", SECRET) == keys.add("first", "operator", SECRET)
    keys.revoke("first")
    (revoked,) = keys.list()
    keys.revoke("first")
    assert keys.add("first", "operator", SECRET) == keys.add("renamed", "caller", SECRET) == revoked
    assert keys.active() == {}


def test_a_name_has_one_key_at_a_time(registry):
    keys = registry.keys
    keys.create("dispatch", "caller")
    with pytest.raises(InputError, match="already a key named"):
        keys.create("dispatch", "operator")
    keys.revoke("dispatch")
    keys.create("dispatch", "operator")
    assert [(key.role, key.revoked_at is None) for key in keys.list()] == [
        ("caller", False),
        ("operator", True),
    ]


def test_mistakes_are_explained_without_the_secret(registry):
    keys = registry.keys
    keys.add("dispatch", "caller", SECRET)
    for arguments, message in [
        (("dispatch", "operator", SECRET), "already the caller key"),
        (("other", "admin", SECRET), "not a role"),
        (("", "caller", SECRET), "cannot be a key's name"),
        (("two\nlines", "caller", SECRET), "cannot be a key's name"),
        (("other", "caller", SECRET[:8]), "has 8 characters"),
    ]:
        with pytest.raises(InputError, match=message) as caught:
            keys.add(*arguments)
        assert SECRET[:8] not in str(caught.value)
    with pytest.raises(NotFoundError) as caught:
        keys.revoke(SECRET)
    assert SECRET not in str(caught.value)
    assert list(keys.active().values()) == [("dispatch", "caller")]
