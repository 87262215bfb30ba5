"""The config's `figures` section, and figures asked for by their file names."""

import pytest
from PIL import Image

from netcordon.errors import InputError
from netcordon.pipeline import WORKFLOW
from netcordon.pipeline.config import load_config


@pytest.mark.slow
def test_a_figure_in_another_format_is_all_that_is_drawn(project):
    project.configure({"scenarios": {"world": {"figures": ["centrality"]}}})
    before, jobs = project.products(), project.jobs()
    asked = ["paper/centrality.svg", "world/centrality.svg", "sensitivity.eps"]
    project.run(*(f"figures/{name}" for name in asked))
    assert len(project.jobs() - jobs) == len(asked)
    assert before.items() <= project.products().items()
    assert (project / "figures/sensitivity.eps").read_bytes().startswith(b"%!PS-Adobe-3.0 EPSF")
    paper, world = ((project / "figures" / name).read_text("utf-8") for name in asked[:2])
    assert "The paper: ε = 0.021 at 300" in paper and "The paper: flat from 900" in paper
    assert "The paper" not in world


@pytest.mark.slow
def test_a_new_format_redraws_every_figure_and_solves_nothing(project):
    project.configure({"figures": {"width": 85, "dpi": 127, "font": "DejaVu Serif"}})
    plots = {job for job in project.jobs() if job.startswith("plot_")}
    assert project.pending() == plots | {"review"}


@pytest.mark.slow
def test_the_page_links_the_formats_that_were_chosen(project):
    look = {"formats": ["svg"], "width": 85, "dpi": 127, "font": "DejaVu Serif"}
    world = {"figures": ["levelling"]}
    project.configure({"run": ["world"], "figures": look, "scenarios": {"world": world}})
    project.run()
    page = (project / "review.html").read_text(encoding="utf-8")
    assert 'href="figures/world/levelling.svg"' in page and "levelling.pdf" not in page
    assert "DejaVu Serif" in (project / "figures/world/levelling.svg").read_text("utf-8")
    assert Image.open(project / "figures/world/levelling.png").width == 425


@pytest.mark.slow
def test_a_missing_font_stops_the_run_before_any_job(project):
    output = project.run("--dry-run", "--config", "figures={font: Nonesuch}", succeeds=False)
    assert "figures.font: the font 'Nonesuch' is not installed." in output
    assert "Traceback" not in output


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"formats": ["tiff"]}, r"formats\[0\] is 'tiff'. Choose from: pdf, png, svg, eps"),
        ({"formats": []}, "formats is .*at least one"),
        ({"width": "3.5"}, "width is 3.5; it must be from 80 to 300, in millimetres"),
        ({"dpi": "10"}, "dpi is 10; it must be .* 72"),
        ({"fonts": "Arial"}, "fonts is not a known key. Did you mean 'font'"),
    ],
)
def test_a_bad_value_is_named(section, message):
    with pytest.raises(InputError, match=rf"figures\.{message}"):
        load_config([WORKFLOW / "config/config.yaml"], {"figures": section})


def test_a_config_without_the_section_draws_pdf_and_png():
    config = load_config([WORKFLOW / "config/config.yaml"], {"figures": None})
    assert config["figures"] == {"formats": ["pdf", "png"], "dpi": 300, "font": []}
