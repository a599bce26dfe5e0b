"""The plots as panels of one page, measured as they are drawn."""

import io
import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.text import Text

from tests import slow

pytestmark = pytest.mark.filterwarnings("ignore::pandas_comoments.ApproximationWarning")

A4 = (8.27, 11.69)


def page(n_assets, size=A4, name="{}"):
    frame = slow.fat_tailed(300, n_assets).rename(columns=name.format)
    c, weights = frame.comoments, np.linspace(-0.2, 1, n_assets) / n_assets
    plot = c.portfolio(weights).in_money(5e7).plot
    figure, panels = pyplot.subplots(3, 2, figsize=size, layout="constrained")
    panels = panels.ravel()
    plot.contributions(ax=panels[0])
    plot.contributions("value_at_risk", level=0.99, ax=panels[1])
    plot.distribution(0.99, ax=panels[2])
    c.rolling(100).backtest(5e7 * weights, 0.99).plot(panels[3])
    c.plot.cokurtosis(ax=panels[4])
    plot.contributions(["value_at_risk", "expected_shortfall"], ax=panels[5])
    return figure, panels


def drawn_texts(figure):
    """Each text that reaches the page, and the box that it has there."""
    found, draw = [], Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            found.append((text, Text.get_window_extent(text, renderer).frozen()))

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", record)
        figure.canvas.draw()
    return found


def collisions(texts):
    pairs = itertools.combinations([(text.get_text(), box.padded(-0.5)) for text, box in texts], 2)
    return [(a, b) for (a, one), (b, other) in pairs if one.overlaps(other)]


@pytest.mark.parametrize(
    ("n_assets", "size", "name"),
    [(3, A4, "{}"), (20, A4[::-1], "{}"), (100, A4, "The Global Growth Fund {} (accumulating)")],
)
def test_each_plot_keeps_to_its_panel(n_assets, size, name):
    figure, panels = page(n_assets, size, name)
    texts = drawn_texts(figure)
    assert len(texts) > 100
    assert collisions(texts) == []
    assert min(text.get_fontsize() for text, _ in texts) >= 6
    assert all(figure.bbox.padded(1).count_contains(box.corners()) == 4 for _, box in texts)
    for ax in panels:
        assert ax.get_position().width > 0.6 / 2
        assert ax.get_position().height > 0.55 / 3
    for ax in panels[[0, 1, 5]]:
        assert len(ax.get_yticklabels()) == len(ax.containers[0])  # each bar has its name
        assert all(text.get_visible() for text in ax.texts)
        bars = [bar.get_window_extent() for bar in ax.patches]
        assert not any(text.get_window_extent().count_overlaps(bars) for text in ax.texts)
    for ax in panels[[2, 3]]:
        legend = ax.get_legend().get_window_extent()
        assert ax.bbox.padded(1).count_contains(legend.corners()) == 4
        assert len(ax.get_xticklabels()) >= 3
        for line in ax.lines:
            assert line.get_transform().transform(line.get_xydata())[:, 1].max() < legend.y0


@pytest.mark.parametrize(
    "draw",
    [lambda c: c.plot.coskewness(), lambda c: c.portfolio(np.ones(12)).plot.contributions()],
)
def test_values_are_dropped_and_come_back_with_the_size_of_the_figure(draw):
    ax = draw(slow.fat_tailed(100, 12).comoments)
    first, figure, values = ax.figure.get_size_inches(), ax.figure, ax.texts[:36]
    for size, shown in ((first, True), ((3, 2.2), False), (first, True)):
        figure.set_size_inches(size)
        assert collisions(drawn_texts(figure)) == []
        assert {text.get_visible() for text in values} == {shown}
        assert (len(ax.get_yticklabels()) == 12) == shown


@pytest.mark.parametrize("freq", ["10min", "4h", "D", "4D", "2W", "ME", "YE"])
def test_dates_never_overlap(freq):
    frame = slow.fat_tailed(60, 2).set_axis(pd.date_range("1961-01-03", periods=60, freq=freq))
    figure, ax = pyplot.subplots(figsize=(2.6, 2.6), layout="constrained")
    frame.comoments.rolling(20).backtest([1, 1]).plot(ax)
    assert collisions(drawn_texts(figure)) == []
    shown = [label.get_text() for label in ax.get_xticklabels()]
    assert len(shown) >= 2
    assert max(map(len, shown)) <= 6


def test_long_amounts_still_give_a_scale(returns):
    figure, ax = pyplot.subplots(figsize=(3.4, 3), layout="constrained")
    returns.comoments.portfolio([1, 1, 1, 1]).in_money(1e10).over(21).plot.distribution(ax=ax)
    assert collisions(drawn_texts(figure)) == []
    assert len(ax.get_xticklabels()) >= 2


def test_all_nine_statistics_fit_into_a_panel(returns):
    figure, ax = pyplot.subplots(figsize=(A4[0] / 2, A4[1] / 3), layout="constrained")
    names = [*slow.STATISTICS, "value_at_risk", "expected_shortfall"]
    returns.comoments.portfolio([1, 1, 1, 1]).in_money(1e6).plot.contributions(names, ax=ax)
    assert collisions(drawn_texts(figure)) == []
    assert sum(text.get_visible() for text in ax.texts) == 9  # the headings, without the values


def test_what_the_user_changes_afterwards_stays(returns):
    portfolio = returns.comoments.portfolio([1, 1, 1, 1])
    figure, (left, right) = pyplot.subplots(1, 2, figsize=(12, 4))
    portfolio.plot.distribution(ax=left).get_legend().remove()
    first, second, *_ = portfolio.plot.contributions(ax=right).texts
    figure.canvas.draw()
    left.set_title("Mine", fontsize=20)
    first.remove()
    second.set_visible(False)
    figure.canvas.draw()
    assert (left.title.get_fontsize(), second.get_visible()) == (20, False)


@pytest.mark.parametrize("names", [lambda ax: ax.get_xticklabels(), lambda ax: range(30, 0, -1)])
def test_names_that_were_thinned_can_be_set_again(names):
    frame = slow.fat_tailed(50, 30).rename(columns=lambda name: name[1:])
    ax = frame.comoments.plot.covariance(ax=pyplot.subplots(figsize=(2.5, 2.5))[1])
    ax.set_xticklabels(names(ax), rotation=90)
    shown = {label.get_position()[0]: label.get_text() for label in ax.get_xticklabels()}
    assert 5 < len(shown) < 30
    assert shown == {place: frame.columns[place] for place in shown}


def test_a_page_can_be_pickled_and_saved_as_vectors():
    figure = pickle.loads(pickle.dumps(page(3)[0]))
    file = io.BytesIO()
    figure.savefig(file, format="pdf", bbox_inches="tight")
    assert file.getvalue().startswith(b"%PDF")
