import threading

from scalingrec import progress


def test_an_estimate_is_shown_only_once_the_round_gives_evidence(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(progress, "monotonic", lambda: clock[0])
    shown = progress.Progress(quiet=True)
    shown.round("interpolation", 101, 100, ahead=10**9)
    shown.finished(3, 40)
    for count in range(1, 6):
        clock[0] += 60
        shown.answered(1, fresh=True)
        assert ("left" in " ".join(shown.figures())) == (count >= 4)
    assert shown.figures() == [
        "3 of 40 outputs done",
        "prime 1",
        "5 probes",
        "1 min 0 s each",
        "about 1 h 35 min left in this round",
    ]


def test_no_rate_is_shown_long_after_a_round(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(progress, "monotonic", lambda: clock[0])
    shown = progress.Progress(quiet=True)
    shown.round("lift", 101, 50, ahead=None)
    clock[0] += 1
    shown.answered(50, fresh=True)
    assert shown.figures() == ["prime 1", "50 probes", "50/s"]
    clock[0] += 10
    assert shown.figures() == ["prime 1", "50 probes"]


def test_a_log_gets_lines_while_no_probe_arrives(monkeypatch):
    monkeypatch.setattr(progress, "_FIRST_LOG_SECONDS", 0.01)
    monkeypatch.setenv("TERM", "dumb")
    lines, second = [], threading.Event()

    class Log(progress.Progress):
        def relay(self, text):
            lines.append(text)
            if len(lines) == 2:
                second.set()

    with Log(quiet=False):
        assert second.wait(30)
    assert lines[1].endswith("reading")
