"""The pages in headless Chromium."""

import os
import shutil
from fractions import Fraction

import pytest

from exorl.examples import lock
from exorl.mdp.policy import Cover, Policy, Rule
from exoverify import check_claims, paper_claims
from exoverify.audits.judge import audit_cover
from exoverify.audits.trace import audit
from exoverify.reports import audit_fragment, write_audit_report, write_report, write_suite_report

FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    unavailable = pytest.fail if os.environ.get("CI", "").lower() in ("true", "1") else pytest.skip
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if program is None:
        unavailable("the reports were not tested in a browser: there is no chromium on PATH")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        unavailable("the reports were not tested in a browser: playwright is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=FLAGS)


@pytest.fixture
def visit(browser, tmp_path):
    """Open tmp_path/page.html. `page.events` has every other request, and every error or blocked load."""
    contexts = []

    def visit(**options):
        contexts.append(browser.new_context(offline=True, viewport={"width": 1000, "height": 800}, **options))
        page, address = contexts[-1].new_page(), (tmp_path / "page.html").as_uri()
        page.events = []
        page.on("request", lambda request: request.url == address or page.events.append(request.url))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: page.events.append(str(what)))
        page.goto(address)
        return page

    yield visit
    for context in contexts:
        context.close()


def visible(page, selector):
    return page.eval_on_selector_all(
        selector,
        "all => all.filter(e => e.getClientRects().length).map(e => e.dataset.id ?? e.dataset.to).sort()",
    )


def test_an_audit_renders_verdict_first_and_a_click_shows_the_exact_value(visit, tmp_path):
    write_audit_report(audit("lamp"), tmp_path / "page.html")
    page = visit()
    assert page.inner_text("body").startswith("✓ holds")
    assert page.locator("h2").all_inner_texts()[:3] == [
        "Factor graph",
        "Selected sets I(t,h)",
        "Cover against best reach",
    ]
    assert page.locator(".word").evaluate("e => getComputedStyle(e).fontWeight") == "700"
    assert "★ lamp" in page.locator(".node text").all_text_contents()
    assert all(svg.bounding_box()["height"] > 10 for svg in page.locator("svg").all())
    assert "99/100" not in page.inner_text("body")
    page.get_by_text("0.99", exact=True).first.click()
    assert "99/100" in page.inner_text("body")
    assert "9/10\n" not in page.inner_text("body")
    page.check("#all-exact")
    assert "9/10\n" in page.inner_text("body")
    assert page.events == []


def test_names_stay_text_and_nothing_is_requested(visit, tmp_path, hostile_model, claims_data):
    space = hostile_model.space
    reads_noise = Cover(2, [Policy(space, [Rule([1], [0, 1])])])
    audits = [audit(hostile_model), audit_cover(hostile_model, reads_noise)]
    row = dict.fromkeys(("group", "name", "expected", "result", "verdict"), "<b>x</b>") | {"seconds": 1.0}
    write_suite_report(tmp_path / "page.html", "violated", [row], audits, claims_data)
    page = visit()
    assert page.locator("b, i, img").count() == 0
    assert page.locator("script").count() == 1
    assert "★ <b>x</b>" in page.locator(".node text").all_text_contents()
    assert "<b>x</b>={{ 7 * 7 }}" in page.inner_text("body")
    page.select_option("#claim-topic", "<b>x</b>")
    assert visible(page, ".claim") == ["false", "top"]
    assert page.events == []


def test_the_policy_blocks_markup_that_slips_in_and_the_watch_sees_it(visit, tmp_path):
    path = tmp_path / "page.html"
    write_audit_report(audit("lamp"), path)
    (tmp_path / "other.js").write_text("document.title = 'loaded'")
    slipped = "<script>document.title = 'ran'</script><script src='other.js'></script>"
    path.write_text(path.read_text("utf-8").replace("<footer>", slipped + "<footer>"), "utf-8")
    page = visit()
    assert page.title().startswith("holds")
    assert sum("Content Security Policy" in event for event in page.events) == 2


def test_the_list_and_the_graph_follow_the_filter(visit, tmp_path, claims_data):
    write_report(tmp_path / "page.html", "claims", claims_data)
    page = visit()
    heights = [page.locator("#claim-graph svg").bounding_box()["height"]]
    for status, claims, lines in [
        ("refuted", ["false"], []),
        ("undecided", ["quoted"], []),
        ("holds", ["base", "beside", "middle", "top"], ["beside", "middle", "top"]),
        ("", ["base", "beside", "false", "middle", "quoted", "top"], ["beside", "false", "middle", "top"]),
    ]:
        page.check(f"[name=status][value='{status}']")
        assert visible(page, ".claim") == visible(page, ".claim-node") == claims
        assert visible(page, "#claim-graph .edge") == lines
        heights.append(page.locator("#claim-graph svg").bounding_box()["height"])
    # The graph closes up round what is left: 4 bands in all, then 1, 1, 3 and all again.
    assert [round(4 * height / heights[0]) for height in heights] == [4, 1, 1, 3, 4]
    page.fill("#claim-search", "TRUST")
    assert visible(page, ".claim") == ["quoted"]
    assert page.inner_text("#claim-count") == "Showing 1 of 6 claims."
    page.fill("#claim-search", "It says")
    page.click("#claim-false [data-link=base]")
    assert page.is_visible("#claim-base")
    assert page.events == []


def test_a_click_follows_all_that_a_claim_rests_on(visit, tmp_path, claims_data):
    write_report(tmp_path / "page.html", "claims", claims_data)
    page = visit()
    page.click(".claim-node[data-id=top]")
    assert visible(page, ".claim-node.in-chain") == ["base", "middle", "top"]
    assert visible(page, "#claim-graph .edge") == ["middle", "top"]
    assert "rests on 2 in all. The top." in page.inner_text("#claim-chosen")
    page.keyboard.press("Escape")
    assert visible(page, ".claim-node.in-chain") == []
    page.emulate_media(media="print")
    assert not page.is_visible("#claim-filter")
    assert page.is_visible("#claim-top")


def test_without_scripts_everything_is_still_there(visit, tmp_path, claims_data):
    write_report(tmp_path / "page.html", "claims", claims_data)
    page = visit(java_script_enabled=False)
    assert page.locator(".claim:visible").count() == page.locator(".claim-node:visible").count() == 6
    assert not page.is_visible("#claim-filter")


def test_128_factors_and_100_steps_fit_the_page_at_a_legible_size(visit, tmp_path):
    model = lock(d=128, horizon=100)
    result = audit_cover(model, Cover(2, [Policy(model.space, [Rule([], 0)])]), Fraction(1))
    names = model.space.named(model.endogenous)
    result.details["steps"] = [
        {"t": t, "h": h, "factors": names[: h - t]} for h in range(2, 101) for t in range(1, h)
    ]
    write_audit_report(result, tmp_path / "page.html")
    page = visit()
    assert page.evaluate("document.documentElement.scrollWidth") <= 1000
    assert set(model.space.names) <= {n.strip("★ ") for n in page.locator(".node text").all_text_contents()}
    sizes = page.eval_on_selector_all(
        ".node text, .triangle text",
        "all => all.map(e => parseFloat(getComputedStyle(e).fontSize) * e.ownerSVGElement.getScreenCTM().a)",
    )
    assert min(sizes) >= 8


def test_a_fragment_styles_nothing_outside_itself(visit, tmp_path):
    outside = "<h1>a</h1><h2>b</h2><p class='note good'>c</p><table><tr><td class='right'>d</td></tr></table>"
    styles = """all => all.map(e => ["color", "font", "margin", "padding", "textAlign", "background", "boxSizing"]
        .map(name => getComputedStyle(e)[name]))"""
    seen = []
    for fragment in ("", audit_fragment(audit("lamp"))):
        html = f"<!doctype html><meta charset=utf-8><div id=out>{outside}</div>{fragment}"
        (tmp_path / "page.html").write_text(html, "utf-8")
        page = visit()
        seen.append(page.eval_on_selector_all("body, #out *", styles))
    assert seen[0] == seen[1]
    assert page.locator(".verdict").evaluate("e => getComputedStyle(e).borderLeftWidth") == "6px"
    assert page.locator("script").count() == 0


def test_a_result_unfolds_and_its_steps_lead_to_typeset_claims(visit, tmp_path):
    report = check_claims(paper_claims(), ids=["threshold-gap", "threshold-gap-scaled", "pi-system"])
    write_report(tmp_path / "page.html", "claims", report.page_data)
    page = visit()
    assert page.locator(".result:visible").count() == 2 and not page.is_visible(".claim-node")
    page.click("#result-thresholds > summary")
    page.click("#result-thresholds .claim-node[data-link=threshold-gap]")
    page.click("#claim-threshold-gap .evidence > summary")
    top, bottom = (part.bounding_box() for part in page.locator("mfrac:visible > *").all()[:2])
    assert top["y"] + top["height"] <= bottom["y"] and page.events == []
