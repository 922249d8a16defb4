import pytest

from xlrel import InputError, read_network


def network_with(tmp_path, header, cell, **options):
    (tmp_path / "Pipes.csv").write_text(f"ID,From,To,Length,{header}\na,R,A,1,{cell}\nb,A,B,1,\nc,B,C,1,2%\n")
    return read_network(tmp_path / "Pipes.csv", sources="R", **options)


@pytest.mark.parametrize(
    ("header", "cell", "share"),
    [
        ("Ageing", "5%", 0.05),
        ("Aging", "0.05", 0.05),
        ("Ageing", "0", 0),
        ("Ageing (%)", "5", 0.05),
        ("Ageing (%)", "1", 0.01),
        ("Ageing (%)", "0.5", 0.005),
    ],
)
def test_a_pipe_has_its_own_ageing_or_else_the_setting(tmp_path, header, cell, share):
    network = network_with(tmp_path, header, cell, ageing="4%")
    assert [network.ageing(pipe) for pipe in network.pipes] == pytest.approx([share, 0.04, 0.02])


@pytest.mark.parametrize("cell", ["5", "1", "0.5", "-2%", "fast", "#N/A"])
def test_an_ageing_that_is_no_yearly_share_is_never_guessed(tmp_path, cell):
    network = network_with(tmp_path, "Ageing", cell)
    assert network.pipes[0].ageing is None
    assert [check.cell for check in network.checks if "such as 4%" in check.message] == ["E2"]
    with pytest.raises(InputError, match="such as 4%"):
        network_with(tmp_path, "Ageing", "", ageing=cell)
