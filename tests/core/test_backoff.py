from pldc.policy.answering.backoff import Backoff


def tries(outcomes):
    backoff, tried = Backoff(), []
    for turn, has_failed in enumerate(outcomes):
        if backoff.is_due():
            backoff.note(has_failed)
            tried.append(turn)
    return tried


def test_a_lone_failure_skips_nothing():
    assert tries([False, True, False, True, False]) == [0, 1, 2, 3, 4]


def test_a_step_that_keeps_failing_is_tried_ever_more_rarely_until_it_works():
    assert tries([True] * 20 + [False] * 6) == [0, 1, 6, 23, 24, 25]
