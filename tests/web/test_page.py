"""The main paths through the app, in a real browser."""

import json

import pytest

import psspack
from scenes.options import OPTIONS

HOSTILE = "<img src=x onerror=alert(1)>"
DROP = """
const transfer = new DataTransfer();
for (const [name, bytes] of arguments[0]) transfer.items.add(new File([new Uint8Array(bytes)], name));
document.body.dispatchEvent(new DragEvent("drop", { dataTransfer: transfer, bubbles: true }));
"""
# Returns the number of strongly coloured pixels in the view, and the offset of one well inside a part.
COLOURED_PIXELS = """
const done = arguments[0];
requestAnimationFrame(() => {
  const gl = document.querySelector(".viewer canvas").getContext("webgl2");
  const [width, height] = [gl.drawingBufferWidth, gl.drawingBufferHeight];
  const pixels = new Uint8Array(4 * width * height);
  gl.bindFramebuffer(gl.FRAMEBUFFER, null);
  gl.readPixels(0, 0, width, height, gl.RGBA, gl.UNSIGNED_BYTE, pixels);
  const isColoured = (at) => Math.abs(pixels[4 * at] - pixels[4 * at + 2]) > 60;
  let [count, inside] = [0, null];
  for (let at = 0; at < width * height; at++) {
    count += isColoured(at);
    if (!inside && [0, -4, 4, -4 * width, 4 * width].every((step) => isColoured(at + step))) inside = at;
  }
  done([count, Math.round((inside % width) - width / 2), Math.round(height / 2 - inside / width)]);
});
"""


class Page:
    def __init__(self, browser, until):
        self.browser, self.until = browser, until

    def all(self, selector):
        return self.browser.find_elements("css selector", selector)

    def one(self, selector):
        return self.until(lambda: self.all(f"{selector}:not(:disabled)"))[0]

    def wait_for(self, selector, text):
        script = "return [...document.querySelectorAll(arguments[0])].map((each) => each.textContent).join()"
        self.until(lambda: text in self.browser.execute_script(script, selector))

    def type(self, selector, text):
        from selenium.webdriver import Keys

        self.one(selector).send_keys(Keys.CONTROL, "a", Keys.NULL, text, Keys.TAB)

    def choose(self, selector, value):
        self.one(f'{selector} option[value="{value}"]').click()

    def drop(self, files):
        self.browser.execute_script(DROP, [[name, list(data)] for name, data in files.items()])

    def pixels(self):
        return self.browser.execute_async_script(COLOURED_PIXELS)

    @property
    def job_id(self):
        return self.browser.current_url.split("/")[-2]


@pytest.fixture
def page(browser, server, until):
    """The first screen. Afterwards, no script may have failed and no request may have left the server."""
    browser.get("about:blank")
    browser.get_log("performance")
    browser.get(server.address)
    yield Page(browser, until)
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    sent = [
        each["params"]["request"]["url"] for each in events if each["method"] == "Network.requestWillBeSent"
    ]
    assert [url for url in sent if not url.startswith((server.address, "data:"))] == []
    assert [each for each in browser.get_log("browser") if each["source"] in ("javascript", "security")] == []
    browser.get("about:blank")


def test_from_dropped_files_to_an_adjusted_build(page, server, meshes):
    from selenium.webdriver import ActionChains, Keys

    def layout():
        return psspack.load_result(server.jobs / page.job_id / "result").layout

    page.drop(
        {"orders.csv": f"file,count,customer\nparts/bracket.stl,2,{HOSTILE}\nring.stl,1,Bolt\n".encode()}
    )
    page.wait_for(".notice", "needs 2 more files")
    page.drop(meshes)
    page.wait_for("#total", "3 parts")
    page.one(".thumbnail img")
    page.type('[aria-label="Count of ring"]', "3")
    page.choose("#container", "preset fuse-1")
    page.type("#option-wall_clearance", "wide")
    page.wait_for("footer", "“Wall clearance” is 'wide'")
    page.type("#option-wall_clearance", "2")
    page.wait_for(".labels", "z 300 mm")
    server.api.patch(f"/jobs/{page.job_id}/setup", json={"options": {"iterations": 0, "workers": 1}})
    page.one("#pack").click()

    page.wait_for(".state", "Done")
    page.one("#downloads")
    assert (len(layout().placements), layout().problem.wall_clearance) == (5, 2)
    page.wait_for(".customer strong", HOSTILE)
    assert page.all("img[onerror]") == []
    whole, *inside = page.pixels()
    page.one("#cut").send_keys(Keys.HOME)
    assert page.pixels()[0] < whole / 4
    page.one("#cut").send_keys(Keys.END)

    ActionChains(page.browser).move_to_element_with_offset(page.one("canvas"), *inside).click().perform()
    assert page.one(".placed .selected .count").text.startswith("1 of")
    page.one("#move").click()
    page.type("#pose-z", "400")
    page.one("#place").click()
    page.wait_for("#selection .notice", "It cannot go there")
    for axis, value in zip("xyz", (80, 70, 150), strict=True):
        page.type(f"#pose-{axis}", str(value))
    page.one("#place").click()
    page.wait_for("#lock", "Unlock")
    (moved,) = (each for each in layout().placements if each.locked)
    assert moved.matrix[:3] @ [*moved.part.mesh.bounds.mean(axis=0), 1] == pytest.approx([80, 70, 150])

    page.one("#lock")
    page.one("canvas").send_keys(Keys.DELETE)
    page.wait_for("#figures", "Parts placed4")
    page.one("#undo").click()
    page.wait_for("#figures", "Parts placed5")
    page.one("#late-order")
    page.drop({"rush.stl": meshes["ring.stl"]})
    page.type("#late-count", "2")
    page.one("dialog .primary").click()
    page.wait_for("#figures", "Parts placed7")
    page.one(".bin-lock").click()
    page.wait_for(".bin", "Locked")
    assert (layout().locked_containers, psspack.verify(layout()).faults) == ({0}, ())
    assert server.api.get(page.one(".bin a").get_attribute("href")).content.startswith(b"PK")


def test_an_example_is_watched_stopped_found_again_and_deleted(page, server):
    page.one("#example-orders").click()
    page.one("#figures")
    job_id = page.job_id
    server.api.post(f"/jobs/{job_id}/stop")
    page.one("#downloads")
    page.one("#improve summary").click()
    page.one("#improve .menu-item:last-child").click()
    page.wait_for(".progress", "left")
    page.one("#stop").click()
    page.wait_for(".state", "Stopped")
    assert page.pixels()[0] > 1000
    page.one(".brand").click()
    page.wait_for(".jobs tbody tr:first-child", "54 parts")
    page.one('[aria-label="Delete Print orders"]').click()
    page.one("dialog .danger").click()
    page.until(lambda: not (server.jobs / job_id).exists())


def test_every_option_is_in_the_form(page, meshes):
    page.drop(meshes)
    page.one("#pack")
    script = "return [...document.querySelectorAll('[id^=option-], #container option, [name=goal]')]"
    offered = page.browser.execute_script(script + ".map((e) => e.name || e.id.slice(7) || e.value)")
    assert set(OPTIONS) <= set(offered)
