from datetime import timedelta

import numpy as np
import pytest

from orchestration.api import open_home
from orchestration.cli import main
from orchestration.pipeline.freshness import states
from orchestration.report.content import Focus
from orchestration.report.page import write_report
from orchestration.steps.clusters import FIND_CLUSTERS
from orchestration.steps.report import staleness
from recon_core.delivery import day_hours
from tests.support.browser import opened, traces
from tests.support.homes import call, copy_of, materialised, runs_of
from warehouse.tables.fits import GSKS
from warehouse.tables.scores import SCORES

FIGURES = [
    *("trust", "monitored", "changes", "origins", "series", "errors", "gsks", "angles"),
    *("slice", "ranges", "convergence"),
]
HOSTILE = "</script><img src=x><a href=https://example.org>&amp;<b>"


@pytest.fixture(scope="module")
def reported(fitted, tmp_path_factory):
    home = copy_of(fitted, tmp_path_factory.mktemp("reported") / "home")
    home.edit_settings({"simulated": True})
    with pytest.raises(SystemExit, match="0"):
        main(["report", "--home", str(home.path)])
    return home


@pytest.fixture(scope="class")
def seen(reported):
    with opened(reported.path / "report.html") as seen:
        yield seen
    assert seen.errors == []


def test_a_new_day_leaves_the_clusters_fresh(reported, files, tmp_path):
    home = copy_of(reported, tmp_path / "home")

    def state_after_copying_a_days_gsks(days):
        gsks = home.warehouse.read(GSKS, files.days[1], files.days[1])
        gsks = gsks.assign(delivery_date=files.days[1] + timedelta(days), gsk=gsks["gsk"] / 2)
        with home.warehouse.writing() as db:
            db.replace(GSKS, {gsks["delivery_date"].iloc[0]: gsks})
        return states(home, FIND_CLUSTERS, home.warehouse.ledger())[None]

    assert state_after_copying_a_days_gsks(1) == "fresh"
    assert state_after_copying_a_days_gsks(0) == "changed"


def test_the_assets_metadata_links_to_the_file(reported):
    metadata = materialised(reported, runs_of(reported))["report", None].metadata
    assert metadata["report"].value == (reported.path / "report.html").as_uri()


class TestInChromium:
    def test_every_figure_is_drawn_offline(self, seen, reported):
        places = seen.page.eval_on_selector_all(".js-plotly-plot", "all => all.map(one => one.id)")
        assert set(places) >= set(FIGURES)
        for place in places:
            marks = f"#{place} :is(.scatterlayer path, .barlayer path, .heatmaplayer image)"
            assert seen.page.locator(marks).count(), place
        fetched = [url for url in seen.requests if not url.startswith("data:")]
        assert fetched == [(reported.path / "report.html").as_uri()]
        assert "Simulated data" in seen.page.inner_text("header")
        assert seen.page.locator("#trust-section p.warning").count() == 0
        assert seen.page.locator("#worst tbody tr").count() > 0

    def test_it_starts_with_the_errors_on_hidden_rows(self, seen, reported):
        scores = reported.warehouse.read(SCORES, split="pairs", sample="test", quantity="ram_mw")
        errors = scores.set_index("model")["absolute_error"]
        row = seen.page.locator("section").first.locator("tr", has_text="Never published")

        own, baseline = row.locator("td").nth(4).inner_text().splitlines()
        assert own.strip() == f"{errors['default']:,.0f} MW"
        assert baseline.endswith(f" {errors[['line_mean', 'nearest_hour']].min():,.0f} MW")

    def test_a_chosen_constraint_shows_its_stored_values(self, seen, reported):
        rows = open_home(reported.path).constraints().query("is_network")
        key = ["cne_name", "tso", "direction", "contingency_name"]
        mixed = [(name, own) for name, own in rows.groupby(key) if own["origin"].nunique() > 1]
        (name, tso, direction, contingency), own = mixed[-1]
        is_published = own["origin"] == "published"

        page = seen.page
        page.fill("#series-search", f"{name} {tso}".lower())
        case = f"({is_published.sum()} h) {direction.capitalize()} · {contingency}"
        page.select_option("#series-case", label=case)
        page.select_option("#series-from", "AT")
        page.select_option("#series-to", "BE")
        page.wait_for_selector("#series :text('PTDF AT → BE')")

        drawn = np.array([trace["y"] for trace in traces(page, "series")], dtype=float)
        ptdf, fref, ram = drawn.reshape(3, 4, -1)
        np.testing.assert_allclose(ptdf[2], own["ptdf_AT"] - own["ptdf_BE"], atol=1.01e-4)
        np.testing.assert_allclose(fref[1] - fref[2], 1.36 * own["se_fref_mw"], atol=1)
        stored = [own["ram_low_mw"], own["ram_high_mw"], own["ram_mw"]]
        np.testing.assert_allclose(ram, [*stored, own["ram_mw"].where(is_published)], atol=0.5)

    def test_a_chosen_hours_slice_lies_on_its_constraints(self, seen, reported, files):
        hour, page, results = day_hours(files.days[1])[7], seen.page, open_home(reported.path)
        page.select_option("#slice-hour", index=7)
        page.select_option("#slice-x", "NL")
        page.select_option("#slice-y", "BE")

        ring = traces(page, "slice")[3]
        assert ring["name"] == "Completed rows"
        rows = results.constraints().query("mtu_utc == @hour").fillna(0.0)
        others = rows[["ptdf_AT", "ptdf_DE", "ptdf_FR"]].mean(axis=1)
        flows = np.outer(rows["ptdf_NL"] - others, ring["x"])
        flows += np.outer(rows["ptdf_BE"] - others, ring["y"])
        assert (flows - rows[["ram_mw"]].to_numpy()).max(axis=0) == pytest.approx(0, abs=1)
        least = results.domain(hour).limits.query(
            "kind == 'min_net_position' and hub.str.len() == 2"
        )
        bars = traces(page, "ranges")[1]["base"]
        assert bars == pytest.approx(list(least.query("domain == 'completed'")["limit_mw"]), abs=1)

    def test_a_choice_redraws_its_figure(self, seen):
        for place in ("errors", "gsks"):
            before = seen.page.inner_html(f"#{place}")
            seen.page.select_option(f"#{place}-choice", index=1)
            assert seen.page.inner_html(f"#{place}") != before


def test_names_from_outside_stay_text_and_old_scores_are_flagged(reported, tmp_path):
    home = copy_of(reported, tmp_path / "home")
    with home.warehouse.writing() as db:
        for change in (
            "completed_constraints SET cne_name = $1 || cne_name, contingency_name = $1, tso = $1",
            "branches SET name = $1",
            "plants SET name = $1",
            "element_errors SET cne_name = $1, tso = $1",
            "element_matches SET branch_id = NULL, candidates = $1 WHERE rowid % 2 = 0",
        ):
            db.connection.execute(f"UPDATE {change}", [HOSTILE])
    home = home.with_settings({"model.cycles": 3})
    write_report(home, tmp_path / "report.html", Focus(), staleness(home))

    with opened(tmp_path / "report.html") as seen:
        page = seen.page
        for place in ("worst", "unmatched", "series-element", "slice-edges", "errors"):
            assert HOSTILE[:50] in page.text_content(f"#{place}"), place
        for place, point in (("monitored", 5), ("slice", 2)):
            hover = "([id, curveNumber]) => Plotly.Fx.hover(id, [{curveNumber, pointNumber: 0}])"
            page.evaluate(hover, [place, point])
            assert HOSTILE in page.text_content(f"#{place} .hovertext")
        assert page.locator("main :is(img, a)").count() == 0
        assert "changed since these errors were measured" in page.inner_text("#trust-section")
    assert seen.errors == []


@pytest.mark.slow
def test_the_band_has_no_area_over_missing_hours(reported, files, tmp_path):
    home, hours = copy_of(reported, tmp_path / "home"), day_hours(files.days[0])
    with home.warehouse.writing() as db:
        gap = "DELETE FROM completed_constraints WHERE mtu_utc BETWEEN ? AND ?"
        db.connection.execute(gap, [hours[5], hours[9]])
    write_report(home, tmp_path / "report.html", Focus(), staleness(home))
    with opened(tmp_path / "report.html") as seen:
        low, high = traces(seen.page, "series")[8:10]
        assert "of 43 hours" in seen.page.inner_text("#series-note")
    assert len(low["y"]) == 43 + 2
    assert low["y"][5:7] == high["y"][5:7]


def test_with_no_scores_and_no_map_it_says_what_is_lacking(home, files, tmp_path, capsys):
    with home.warehouse.writing() as db:
        db.connection.execute("UPDATE buses SET lat = NULL, lon = NULL")
    day, hour = files.days[0], day_hours(files.days[0])[5]
    focus = ["--to", day, "--at", hour, "--element", "external"]
    called = call(capsys, home, "report", "--no-evaluate", "-o", tmp_path / "day.html", *focus)
    assert called.status == 0, called.output

    with opened(tmp_path / "day.html") as seen:
        text = seen.page.inner_text("body")
        assert all(words in text for words in ("flatters the fit", "no map", "of 24 hours"))
        assert seen.page.input_value("#series-element").startswith("External Constraint")
        assert seen.page.input_value("#slice-hour") == "5"
    assert seen.errors == []


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-o", "report.pdf"], "must end in .html"),
        (["--at", "2020-01-01T10:00"], "2020-01-01 is not fitted"),
        (["--element", "Nowhere at all"], "No element is called"),
    ],
)
def test_a_mistake_is_named(reported, capsys, arguments, cause):
    called = call(capsys, reported, "report", *arguments)
    assert (called.status, cause in called.output) == (1, True), called.output


@pytest.mark.slow
def test_it_stays_under_15_mb_at_the_papers_size(reported, files, tmp_path):
    """210 days of 336 pairs on 102 lines, with random figures, which pack worse than any real."""
    home, first = copy_of(reported, tmp_path / "home"), files.days[0]
    zones = ("AT", "BE", "DE", "FR", "NL")
    ptdfs = ", ".join(f"random() - 0.5 AS ptdf_{zone}" for zone in zones)
    flows = ("fref_mw", "se_fref_mw", "ram_mw", "ram_low_mw", "ram_high_mw")
    with home.warehouse.writing() as db:
        db.connection.execute("SELECT setseed(0.5); DELETE FROM completed_constraints")
        db.connection.execute(
            f"""INSERT INTO completed_constraints BY NAME SELECT
                $1 + (hour // 24)::INT AS delivery_date, $2 + to_hours(hour) AS mtu_utc,
                'line ' || pair % 102 AS element_key, 'outage ' || pair AS contingency_key,
                direction, true AS is_network, 1 AS calibration_id, random() AS se_ptdf, {ptdfs},
                {", ".join(f"500 + 2000 * random() AS {flow}" for flow in flows)},
                if(random() < 0.023, 'published', 'reconstructed') AS origin
            FROM range(210 * 24) h(hour), range(336) p(pair),
                unnest(['DIRECT', 'OPPOSITE']) d(direction)""",
            [first, day_hours(first)[0]],
        )
        db.connection.execute(
            "INSERT INTO daily_fits BY NAME SELECT DISTINCT delivery_date, calibration_id, "
            "'piqp' AS solver FROM completed_constraints ANTI JOIN daily_fits USING (delivery_date)"
        )
    write_report(home, tmp_path / "report.html", Focus(first), staleness(home))

    page = (tmp_path / "report.html").read_bytes()
    assert b"of the 3,386,880 rows" in page
    assert 8e6 < len(page) < 14e6  # which leaves 1 MB for a larger grid and more windows
