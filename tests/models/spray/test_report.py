import pytest

import heatline

ROUGH = {"refine": -2, "time.tolerance": 1e-3}


@pytest.mark.parametrize(
    ("preset", "settings", "answer", "plot"),
    [
        ("particle", {"particle.diameter": "20 µm"}, "it is gone", "Inside a 20 µm particle"),
        ("powder", {"powder.sizes": 3}, "by mass", "What becomes of each size"),
        ("splat", {"time.end": "1 µs"}, "above 107 °C", "Temperature through the splat"),
        ("coating", {}, "above 107 °C for 1.5", "Temperature through the coat"),
        ("passes", {}, "41% cured", "Cure through the coat"),
        ("chain", {"passes.count": 1}, "It is solid after", "Melted and lost"),
    ],
)
def test_each_preset_answers_and_plots_and_its_case_file_repeats_it(preset, settings, answer, plot):
    result = heatline.run(f"spray/{preset}", ROUGH | settings, output="out", report=False)
    assert answer in " ".join(finding.answer for finding in result.model.findings_of(result))
    assert plot in [figure.get_label() for figure in result.model.figures_of(result)]
    assert heatline.run("out/case.toml").quantities == pytest.approx(result.quantities)


def test_a_run_that_fails_gives_no_verdict_but_keeps_its_plots():
    def breaks_down(ΔI, R, Z):
        return ΔI / R * (ΔI / 1000 - 1) ** 0.5

    with pytest.raises(heatline.SolveError) as failure:
        heatline.run("spray", ROUGH, laws={"plasma_flux": breaks_down})
    result = failure.value.result
    assert list(result.model.findings_of(result)) == []
    assert len(list(result.model.figures_of(result))) == 5
