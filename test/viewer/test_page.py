"""In headless Chromium."""

import json
import shutil
import signal
import subprocess
import urllib.error
import urllib.request
from contextlib import contextmanager

import pytest
from helpers.command import COMMAND, dvrk_tasks
from helpers.trees import write_tree
from playwright.sync_api import expect, sync_playwright

from dvrk_tasks import api
from dvrk_tasks.tree.debugger import Debugger
from dvrk_tasks.tree.prompt import Prompt
from dvrk_tasks.viewer.page import standalone
from dvrk_tasks.viewer.server import Viewer

NAME = "</script><script>document.title='taken'</script>"
expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=["--disable-background-networking"])


@pytest.fixture
def page(browser):
    opened = browser.new_page(viewport={"width": 1400, "height": 850})
    errors = []
    opened.on("pageerror", lambda error: errors.append(error))
    yield opened
    opened.close()
    assert not errors


@contextmanager
def serving(*arguments):
    with subprocess.Popen([*COMMAND, *map(str, arguments)], stderr=subprocess.PIPE, text=True) as process:
        try:
            yield next(line.split()[-1] for line in process.stderr if line.startswith("Watch at"))
        finally:
            process.send_signal(signal.SIGINT)
            process.communicate(timeout=60)


def test_a_live_run_stops_at_a_breakpoint_steps_and_fails_on_demand(page, tmp_path):
    body = '<Sequence><SurveyBoard/><SubTree ID="Pick" arm="PSM2" peg="0"/></Sequence>'
    task = write_tree(tmp_path, body, '<include path="skills/pick.xml"/>')
    with serving("run", task, "--view", "--break", "PlanPick", "--pace", 0) as url:
        page.goto(url)
        expect(page.locator("#state")).to_have_text("paused")
        expect(page.locator("#details h2")).to_have_text("PlanPick")
        page.click("#step")
        expect(page.locator("#details h2")).to_have_text("Reach")
        page.fill("#code", "jammed")
        page.click("#fail")
        expect(page.locator("#details h2")).to_have_text("FailedWith")  # The recovery's first leaf waits its turn.
        page.click("#resume")
        expect(page.locator("#state")).to_have_text("failed")
        expect(page.locator("#verdict")).to_contain_text("[jammed]")


def test_scrubbing_moves_the_tree_and_the_scene(page, tmp_path):
    api.run("peg_transfer_handover", settings={"board.blocks": 1}, record=tmp_path / "run.mcap")
    with serving("view", tmp_path / "run.mcap") as url:
        page.goto(url)
        expect(page.locator("#state")).to_have_text("succeeded")
        expect(page.locator(".node.running")).to_have_count(0)
        before = page.locator("#scene").screenshot()
        page.locator("#scrub").fill("2.7")
        expect(page.locator(".node.running .name").filter(has_text="Pick").first).to_be_visible()
        assert page.locator("#scene").screenshot() != before


def test_the_exported_file_jumps_to_the_failure_and_keeps_names_as_text(page, tmp_path):
    leaf = f'<LocateBlock peg="9" name="{NAME.replace("<", "&lt;")}"/>'
    tree = write_tree(tmp_path, f"<Sequence><SurveyBoard/>{leaf}</Sequence>")
    assert not api.run(tree, record=tmp_path / "run.mcap").success
    assert dvrk_tasks("view", tmp_path / "run.mcap", "--html", tmp_path / "run.html").returncode == 0
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "run.html").as_uri())
    page.click("#jump")
    expect(page.locator("#details h2")).to_have_text(NAME)
    expect(page.locator("#reason")).to_have_text("Peg 9 is empty. [empty]")
    expect(page.locator("#details")).to_contain_text("tree.xml:3")
    assert (page.title(), len(requests)) == ("Main (simulated, seed 0)", 1)


def test_search_finds_a_node_among_a_thousand(page, tmp_path):
    rows = (api.node("Sequence", *(api.node("AlwaysSuccess", name=f"n{i}x{j}") for j in range(9))) for i in range(100))
    api.run(api.node("Sequence", *rows), record=tmp_path / "run.mcap")
    (tmp_path / "run.html").write_text(standalone(tmp_path / "run.mcap"))
    page.goto((tmp_path / "run.html").as_uri())
    page.click("#expand")
    page.fill("#search", "n87x4")
    expect(page.locator(".node.selected")).to_be_in_viewport()
    assert page.locator(".node").count() < 60, "only the rows in view are drawn"


@pytest.mark.parametrize(
    ("token", "origin", "command", "status"),
    [(True, True, "pause", 204), (False, True, "pause", 403), (True, False, "pause", 403), (True, True, "fail", 403)],
)
def test_a_control_needs_the_token_and_the_origin_and_hardware_cannot_be_made_to_fail(token, origin, command, status):
    debugger = Debugger()
    with Viewer(0, None, debugger, simulated=False) as viewer:
        root, _, query = viewer.url.partition("/?")
        order = json.dumps({"command": command, "node": 0, "code": "x"}).encode()
        headers = {"Origin": root if origin else "null"}
        request = urllib.request.Request(f"{root}/control?{query * token}", order, headers)
        try:
            answer = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request).status
        except urllib.error.HTTPError as error:
            answer = error.code
    assert (answer, debugger.paused, debugger.doomed) == (status, status == 204, {})


def test_the_operator_gives_their_word_in_the_page(page):
    prompt = Prompt()
    with Viewer(0, None, Debugger(), prompt=prompt) as viewer:
        page.goto(viewer.url)
        expect(page.locator("#go_ahead")).to_be_hidden()
        prompt.ask(NAME)
        expect(page.locator("#question")).to_have_text(NAME)
        assert not prompt.take_answer()
        page.click("#go_ahead")
        expect(page.locator("#go_ahead")).to_be_hidden()
    assert prompt.take_answer()
    assert not prompt.answer()
    assert not prompt.take_answer()


def test_the_timeline_has_a_lane_for_each_arm_under_its_own_name(page, tmp_path):
    third = {"base": {"xyz": [0, 0.1, 0.135], "rpy": [0, 0, 3.1416]}}
    api.run(api.node("MeasureJaws", arm="assistant"), settings={"arms.assistant": third}, record=tmp_path / "run.mcap")
    (tmp_path / "run.html").write_text(standalone(tmp_path / "run.mcap"))
    page.add_init_script(
        """const fill = CanvasRenderingContext2D.prototype.fillText;
        window.texts = [];
        CanvasRenderingContext2D.prototype.fillText = function (text, ...rest) {
          texts.push(text);
          fill.call(this, text, ...rest);
        };"""
    )
    page.goto((tmp_path / "run.html").as_uri())
    page.wait_for_function("() => texts.join().includes('PSM1,PSM2,assistant,sensing,waits')")
