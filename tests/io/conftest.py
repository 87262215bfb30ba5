import pytest

from netcordon.errors import InputError
from netcordon.io.load import read_network
from netcordon.spec import ReadOptions


class Result:
    def __init__(self, network, report):
        self.network, self.report, self.said = network, report, "\n".join(report.lines())
        self.labels = list(network.labels)
        rows = network.edge_table().itertuples(index=False)
        self.edges = {(source, target): weight for source, target, weight in rows}


@pytest.fixture(scope="session")
def save(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def save(content, name="net.csv"):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    return save


@pytest.fixture(scope="session")
def read(save):
    """Read text or bytes as a file, or anything else as it is."""

    def read(content, name="net.csv", **options):
        source = save(content, name) if isinstance(content, str | bytes) else content
        return Result(*read_network(source, ReadOptions(**options)))

    return read


@pytest.fixture(scope="session")
def refusal(read):
    def refusal(content, name="net.csv", **options):
        with pytest.raises(InputError) as caught:
            read(content, name, **options)
        return str(caught.value)

    return refusal
