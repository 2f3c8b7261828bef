"""The report in headless Chromium, which opens only the files written here."""

import shutil
from dataclasses import replace

import pytest

from tests.verify.report import samples
from verify.report.page import page as render

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no `chromium` on the PATH")


@pytest.fixture(scope="module")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="needs the `test-all` extra")
    with api.sync_playwright() as playwright:
        flags = ["--disable-background-networking", "--disable-component-update"]
        launched = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def tabs(browser):
    """A tab with scripts and one without: opening one costs more than any test."""
    return {on: browser.new_page(java_script_enabled=on, offline=True) for on in (True, False)}


@pytest.fixture
def show(tabs, tmp_path):
    """Opens a report, and fails the test if it makes a request or the browser complains."""
    report, trouble = tmp_path / "report.html", []
    listeners = {
        "request": lambda request: request.url == report.as_uri() or trouble.append(request.url),
        "console": lambda message: trouble.append(message.text),
        "pageerror": lambda error: trouble.append(str(error)),
    }

    def opened(results, *, scripts=True, width=1200, scheme="light", edit=str):
        report.write_text(edit(render(results)), encoding="utf-8")
        tab = tabs[scripts]
        tab.set_viewport_size({"width": width, "height": 800})
        tab.emulate_media(media="screen", color_scheme=scheme)
        tab.goto(report.as_uri())
        return tab

    opened.trouble = trouble
    for tab in tabs.values():
        for event, listener in listeners.items():
            tab.on(event, listener)
    yield opened
    for tab in tabs.values():
        for event, listener in listeners.items():
            tab.remove_listener(event, listener)
    assert trouble == []


def visible(tab):
    return tab.locator(".claim:visible h3 .id").all_inner_texts()


def test_the_first_screen_has_the_outcome_the_surprises_and_the_error_rate(show):
    tab = show(samples.mixed())
    for text in ("Failed: 4 of 9", "rarely_fails", "fixed", "raises", "undecided", "≤ 9e-9"):
        box = tab.locator("#summary").get_by_text(text).first.bounding_box()
        assert box["y"] + box["height"] < 800


def test_search_and_filter_narrow_the_claims_together(show):
    tab = show(samples.mixed())
    tab.fill("#search", "NORMAL tail")
    assert visible(tab) == ["deep_tail", "as_printed"]
    tab.click("[data-filter=erratum]")
    assert visible(tab) == ["as_printed"]
    assert tab.locator(".section:visible > h2").all_inner_texts() == ["Errata"]
    tab.click("[data-filter=fail]")
    assert visible(tab) == []
    assert tab.inner_text("output") == "Showing 0 of 9 claims"
    tab.fill("#search", "")
    assert visible(tab) == ["rarely_fails"]


def test_a_link_reaches_a_claim_that_the_filter_hid(show):
    tab = show(samples.mixed())
    tab.click("[data-filter=erratum]")
    tab.click("#claim-as_printed > summary")
    tab.click("#claim-as_printed .links a")
    assert 0 <= tab.locator("#claim-deep_tail").bounding_box()["y"] < 700
    assert tab.is_visible("#claim-deep_tail figure")


def test_only_surprises_start_open(show):
    tab = show(samples.mixed())

    def opened():
        return set(tab.locator(".claim[open] .id").all_inner_texts())

    assert opened() == {"rarely_fails", "raises", "undecided", "fixed"}
    tab.goto(tab.url + "#claim-deep_tail")
    tab.wait_for_selector("#claim-deep_tail[open]")
    tab.click("#unfold")
    assert len(opened()) == 9
    tab.click("#unfold")
    assert not opened()


def test_a_paper_takes_four_screens_and_opens_with_what_matters(show):
    tab = show(samples.paper(), width=1280)
    assert tab.evaluate("document.documentElement.scrollHeight") < 3600
    order = ("summary", "main-results", "constants", "errata", "section-1")
    tops = [tab.locator(f"#{id}").bounding_box()["y"] for id in order]
    assert tops == sorted(tops) and tops[2] < 800
    line = tab.locator("#section-1 .claim").first
    assert line.bounding_box()["height"] < 32
    for part in (".badge", ".id", ".statement", ".glance", ".numbers"):
        assert line.locator(f"summary {part}").is_visible()


def test_everything_can_be_read_without_scripts(show):
    tab = show(samples.mixed(), scripts=False)
    assert len(visible(tab)) == 9
    assert not tab.is_visible(".toolbar")
    card = tab.locator("#claim-sampled_tail")
    card.locator("summary").first.click()
    assert (
        card.locator("math").first.is_visible()
        and card.locator("svg[role=img]:visible").count() == 4
    )
    card.locator(".cases summary").click()
    assert card.get_by_role("cell", name="terms=16").is_visible()


@pytest.mark.parametrize("kind", samples.PAGES)
def test_a_page_fits_a_phone_and_its_links_lead_somewhere(show, kind):
    tab = show(samples.PAGES[kind](), width=340)
    tab.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    assert tab.evaluate("document.documentElement.scrollWidth") <= 340
    links = "[...document.querySelectorAll('[href]')].map(each => each.getAttribute('href'))"
    assert tab.evaluate(f"{links}.filter(to => !document.getElementById(to.slice(1)))") == []


def test_users_text_adds_no_element_or_attribute(show):
    def structure(text):
        return show(samples.hostile(text)).evaluate(
            "[...document.querySelectorAll('*')].filter(each => !each.closest('.formula'))"
            ".map(each => [each.tagName, ...each.getAttributeNames()].join())"
        )

    assert structure(samples.HOSTILE) == structure("plain words that are too long to be brief")
    tab = show(replace(samples.hostile(), kind="run"))
    assert tab.locator("img, #constants script").count() == 0
    assert tab.locator("#constants td", has_text="<script>alert(1)</script>").count() == 3
    tab = show(samples.hostile())
    assert tab.locator("img, .formula :is(b, script, [href], [style])").count() == 0
    for selector in (
        "h1",
        "h3 .id",
        "figure .legend li",
        ".y-label",
        ".copyable pre",
        "mtext",
        "td",
    ):
        assert "<script>alert(1)</script>" in tab.locator(selector).first.text_content()


def test_the_policy_stops_a_script_that_got_in(show):
    added = "<script>document.title = 'ran'</script></main>"
    tab = show(samples.tuned(), edit=lambda text: text.replace("</main>", added))
    assert tab.title() != "ran"
    assert "Content Security Policy" in show.trouble.pop()


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_verdicts_are_legible_and_differ_in_more_than_colour(show, scheme):
    def luminance(colour):
        linear = [((part / 255 + 0.055) / 1.055) ** 2.4 for part in colour[:3]]
        return 0.05 + 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]

    badges = show(samples.mixed(), scheme=scheme).evaluate(
        """[...document.querySelectorAll('.claim > summary .badge')].map(badge => {
            const pen = new OffscreenCanvas(1, 1).getContext('2d', {willReadFrequently: true});
            const pixel = colour => {
                pen.fillStyle = colour;
                pen.fillRect(0, 0, 1, 1);
                return [...pen.getImageData(0, 0, 1, 1).data];
            };
            const style = getComputedStyle(badge), icon = badge.querySelector('use').href.baseVal;
            return [badge.textContent, icon, pixel(style.color), pixel(style.backgroundColor)];
        })"""
    )
    assert len({word for word, *_ in badges}) == len({icon for _, icon, *_ in badges}) == 6
    for _, _, ink, paper in badges:
        ratio = luminance(paper) / luminance(ink)
        assert (ratio if scheme == "light" else 1 / ratio) >= 4.5


def test_print_is_light_and_has_the_cases_but_no_controls(show):
    tab = show(samples.mixed(), scheme="dark")
    tab.emulate_media(media="print")
    assert tab.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(255, 255, 255)"
    assert tab.locator("button:visible, input:visible").count() == 0
    assert tab.evaluate("document.querySelector('#claim-sampled_tail td').checkVisibility()")


@pytest.mark.parametrize("scripts", [True, False])
def test_print_hides_nothing(show, scripts):
    tab = show(samples.paper(), scripts=scripts)
    tab.emulate_media(media="print")
    lost = """[...document.querySelectorAll('.statement, h3, dd, td, figure')].filter(
        each => !each.checkVisibility() || each.scrollWidth > each.clientWidth + 1).length"""
    assert tab.evaluate(lost) == 0
