import io
import random
from xml.etree import ElementTree

import pytest
from matplotlib.image import imread

from networks import InputError, Network, batcher, draw
from networks.formats.drawing import _columns
from tests.oracles import random_network


def test_svg_has_every_comparator_and_none_overlap():
    network = batcher(16)
    root = ElementTree.fromstring(draw(network, "svg", prefix=2))
    dots = [(float(e.get("cx")), float(e.get("cy"))) for e in root if e.tag.endswith("circle")]
    lines = [(x, top, bottom) for (x, top), (_, bottom) in zip(dots[::2], dots[1::2], strict=True)]
    assert len(lines) == network.size
    for x, top, bottom in lines:
        assert sum(u == x and top <= y <= bottom for u, y in dots) == 2
    shade = [e for e in root if e.tag.endswith("rect")][1]
    edge = float(shade.get("x")) + float(shade.get("width"))
    assert sum(x < edge for x, *_ in lines) == network.head(2).size


def test_png_shades_only_when_asked():
    plain, shaded = (imread(io.BytesIO(draw(batcher(4), "png", prefix=k))) for k in (0, 1))
    assert plain.shape == shaded.shape
    assert shaded.mean() < plain.mean()


def test_text_and_tikz():
    assert draw(batcher(8), prefix=1).decode().count("●") == 2 * 19
    assert "░" in draw(batcher(8), prefix=1).decode()
    assert draw(batcher(8), "tikz").count(b"filldraw") == 19
    assert draw(Network(1)).decode() == "0 ──\n"


def test_bad_requests():
    with pytest.raises(InputError, match="choose from"):
        draw(batcher(4), "gif")
    with pytest.raises(InputError, match="shade"):
        draw(batcher(4), prefix=4)


@pytest.mark.parametrize("seed", range(30))
def test_a_layer_is_as_narrow_as_can_be_and_mirror_images_share_columns(seed):
    (layer,) = random_network(random.Random(seed), 10, 1, symmetric := seed % 2).layers
    columns = _columns(layer, 10)
    assert len(columns) == max(1, *(sum(i <= c <= j for i, j in layer) for c in range(10)))
    if symmetric and all(j < 5 or i > 4 or i + j == 9 for i, j in layer):
        assert all({(9 - j, 9 - i) for i, j in column} == set(column) for column in columns)
