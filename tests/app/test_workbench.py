"""Keeping work, touching the data and seeing the answer, in Chromium."""

import math

import openpyxl
import pandas as pd
import pytest

import fitkit
from tests.app.tab import CONVERSIONS, TIMES, cells, expect

pytestmark = pytest.mark.usefixtures("no_report")
PASTE = """text => {
    const clipboardData = new DataTransfer();
    clipboardData.setData("text/plain", text);
    document.activeElement.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}));
}"""


def runs_at(temperatures):
    """Simulated reaction control, with τ = 100 min at 60 °C and E = 60 kJ/mol."""
    lines = ["# Simulated", "temperature (C),time (min),X"]
    for degrees in temperatures:
        tau = 100 * math.exp(60_000 / 8.314 * (1 / (degrees + 273.15) - 1 / 333.15))
        for at, share in enumerate((0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8)):
            lines.append(f"{degrees},{share * tau:.2f},{1 - (1 - share) ** 3 + 0.002 * (-1) ** at:.4f}")
    return "\n".join(lines)


def test_work_outlives_changes_of_files_a_reload_and_the_tab(open_tab, tmp_path):
    tab = open_tab()
    tab.upload("a.txt", cells())
    tab.click_point(20, CONVERSIONS[2])
    tab.enter("Window", "0 to 75 min")
    tab.shows("7 of 9")
    tab.page.locator("footer").click()
    tab.page.evaluate(PASTE, "time (min)\tconversion\n5\t0.271\n10\t0.488\n20\t0.784\n30\t0.936\n40\t0.992")
    tab.enter("Name of pasted", "fast")
    tab.enter("Temperature of a", "50 C")
    tab.enter("Temperature of pasted", "70 C")
    tab.upload("a.txt", cells() + "\n90\t0.999", '[aria-label="Replace a.txt"]')
    tab.shows("7 of 10")
    tab.press("Remove a.txt")
    tab.shows("Not applied")
    tab.action("Undo")
    tab.shows("7 of 10")
    tab.go_to("Reactor")
    tab.enter("Target conversion", "80%")
    expect(tab.headline).to_contain_text("80")

    tab.page.reload()
    expect(tab.headline).to_contain_text("80")
    project = tab.save(tmp_path)
    runs = fitkit.fit(project, model="reaction", terms=[]).to_dict()["series"][0]["runs"]
    assert [(run["name"], run["temperature_K"]) for run in runs] == [("a", 323.15), ("fast", 343.15)]
    assert [run["tau_s"]["value"] for run in runs] == pytest.approx([6000, 3000], rel=3e-3)

    tab.action("New")
    expect(tab.step).not_to_contain_text("a.txt")
    tab.page.set_input_files("#project_file", project)
    expect(tab.field("Window")).to_have_value("0 to 75 min")
    tab.press("Put back a @ 20 min")
    tab.shows("8 of 10")
    tab.field("Fit a").uncheck()
    tab.shows("0 of 10")
    tab.go_to("Reactor")
    expect(tab.field("Target conversion")).to_have_value("80%")


@pytest.mark.usefixtures("no_plots")
def test_the_header_and_the_columns_are_picked_on_the_cells(tab, tmp_path):
    tab.step.get_by_text("Templates and help").click()
    assert "time (min)" in next(openpyxl.load_workbook(tab.download("batch runs", tmp_path)).active.values)
    tab.upload("sheet.txt", "time (min)\tconversion\n30\t0.5\n60\t0.7\n90\t0.9\n\n" + cells("when\thow far"))
    tab.press("Take row 6 as the header")
    tab.choose("Read when as", "time")
    tab.choose("Read how far as", "conversion")
    tab.choose("Unit of when", "min")
    tab.shows("5 to 80")
    expect(tab.step.locator(".sheet td.axis")).to_have_text(["when", *map(str, TIMES)])


def test_the_answer_comes_first_and_leads_to_a_prediction_and_a_train(tab):
    tab.upload("runs.csv", runs_at(range(40, 84, 2)))
    tab.press("Fit it")
    tab.drawn()
    energy = tab.step.locator(".key-numbers").get_by_text("kJ/mol")
    for part in (tab.headline, tab.step.locator(".plot"), energy):
        expect(part).to_be_in_viewport(ratio=1, timeout=5000)
    looks = tab.step.locator(".legend b").evaluate_all(
        "all => all.map(key => key.style.color + key.innerText)"
    )
    assert len(set(looks)) == 22

    tab.upload("runs.csv", runs_at((50, 60, 70)))
    tab.shows("3 runs")
    tab.press("Fit it")
    expect(tab.step.locator(".legend b")).to_have_count(3)
    tab.drag((10, 0.9), (60, 0.3))
    tab.page.evaluate("scrollTo(0, 60)")
    view = "plot => [scrollY, ...plot.layout.xaxis.range.map(Math.round)]"
    before = tab.step.locator(".plot").evaluate(view)
    tab.choose("Model to report", "film diffusion")
    expect(tab.step.locator(".change")).to_contain_text("Before (dotted): surface reaction")
    tab.drawn()
    assert tab.step.locator(".plot").evaluate(view) == before
    assert before[1:] == pytest.approx([10, 60], abs=1)

    tab.page.set_viewport_size({"width": 683, "height": 768})
    tab.action("Settings")
    tab.choose("Model to report", "surface reaction")
    tab.shows("Now surface reaction")
    tab.page.wait_for_function("() => document.documentElement.scrollWidth <= innerWidth")

    tab.go_to("Predict")
    tab.enter("Temperature", "60 C")
    tab.enter("Time allowed", "50 min")
    expect(tab.headline).to_contain_text("conversion is 8")
    said = tab.headline.inner_text().partition("conversion is ")[2].partition("%")[0]
    assert float(said) == pytest.approx(87.5, abs=1)

    tab.go_to("Reactor")
    tab.step.get_by_text("Leach train").click()
    tab.step.get_by_text("Vessel", exact=True).click()
    tab.choose("Flow of liquor", "with the solids")
    for label, text in {
        "Stages in series": "3",
        "Feed rate": "20 t/h",
        "Pulp density": "180 g/L",
        "Fluid reactant in the reactor": "160 g/L",
        "Reagent used": "500 kg/t",
        "Particle density": "4500 kg/m3",
        "Target conversion": "90%",
    }.items():
        tab.enter(label, text)
    for label, text in {"Fluid reactant in the runs": "160 g/L", "Reaction order": "1"}.items():
        tab.problem.get_by_label(label).fill(text)
        tab.page.keyboard.press("Enter")
    expect(tab.headline).to_contain_text("3 cocurrent tanks")
    tab.shows("450 kg/t")  # 90% of what full recovery uses


def test_a_paper_is_shown_by_factor_and_a_parameter_is_held(open_tab, tmp_path):
    tab = open_tab()
    tab.pick("simulated-five-factors")
    tab.press("Fit it")
    tab.drawn()
    numbers, plot = tab.step.locator(".key-numbers"), tab.step.locator(".plot")
    expect(numbers).to_be_in_viewport(ratio=1)
    assert plot.bounding_box()["width"] > 750
    assert float(numbers.locator("b").first.inner_text().split()[0]) == pytest.approx(55, abs=3)
    tab.step.locator(".tools").get_by_role("button", name="stirring").click()
    assert all(key.endswith("rpm") for key in tab.step.locator(".legend button").all_inner_texts())
    tab.press("Hold activation energy")
    expect(numbers).to_contain_text("fixed")
    tab.enter("Parameters to hold", "activation_energy=50 kJ/mol")
    expect(numbers.locator("b").first).to_have_text("50 kJ/mol")
    tab.press("Free activation energy")
    expect(numbers).not_to_contain_text("fixed")

    tab.go_to("Predict")
    headers = "time (min)\tT (°C)\tacid (M)\tdiameter (µm)\tsolid/liquid (g/L)\tstirring (rpm)"
    tab.field("Or paste a table").fill(f"{headers}\n5\t60\t1\t100\t50\t500\n10\t60\t1\t100\t50\t500")
    tab.field("Temperature").focus()
    answered = pd.read_csv(tab.download("Download as CSV", tmp_path))
    assert list(answered["conversion"]) == pytest.approx([1 - (1 - t / 150) ** 3 for t in (5, 10)], abs=0.02)
