from emulator.base.progress import counting, err


def test_a_terminal_gets_a_bar_in_which_a_name_stays_text(monkeypatch, capsys):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(err, "_force_terminal", True)
    monkeypatch.setattr(err, "is_interactive", True)
    with counting("runs of [bold]a\x1b[2J") as progress:
        progress(2, 7)
    drawn = capsys.readouterr().err
    assert "2/7" in drawn and r"runs of [bold]a\x1b[2J" in drawn
