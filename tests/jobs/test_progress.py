from bridge.jobs.progress import TimeLeft


def test_the_time_left_follows_the_pace_and_ignores_a_slow_start():
    times = iter([0, 30, 30.1, 32, 34, 40])
    left = TimeLeft(lambda: next(times))
    reports = [(0, 11), (1, 11), (2, 11), (3, 11), (5, 21), (21, 21)]
    assert [left.update(*report) for report in reports] == [None, None, None, 8, 16, 0]
