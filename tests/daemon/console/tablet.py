"""The console's page on a touch screen, worked as an operator works it."""

from urllib.parse import urlsplit

from playwright.sync_api import expect

from tests.daemon.console.aircraft import TABLET
from tests.rig import PATIENCE_S

expect.set_options(timeout=1000 * PATIENCE_S)

# The buttons that a glove could miss, and whatever is cut off or off the screen.
FLAWS = """() => {
  document.body.classList.remove("settling");
  const shown = (selector) => [...document.querySelectorAll(selector)].filter((n) => n.checkVisibility());
  const box = (node) => node.getBoundingClientRect();
  const small = shown("button").filter((node) => Math.min(box(node).width, box(node).height) < 48);
  const parts = "html, #verdict, .advice, #readings, .target, .keys, #alert p, .way";
  const wide = shown(`${parts}, .fit, .figure b, #station, .target > *, input`)
    .filter((node) => node.scrollWidth > node.clientWidth + 1);
  const tall = shown(parts).filter((node) => node.scrollHeight > node.clientHeight + 1);
  const needed = "#tools button, .keys button, .alert button, .target, body:not(.sheet-open) .figure b";
  const off = shown(needed).filter((node) => {
    const { x, y, width, height } = box(node);
    return x + width > innerWidth || !node.contains(document.elementFromPoint(x + width / 2, y + height / 2));
  });
  return [...small, ...wide, ...tall, ...off].map((node) => node.id || node.className + node.textContent);
}"""


class Tablet:
    """On leaving, it fails if the page threw an error or asked for anything from another address."""

    def __init__(self, chromium, url, script=""):
        self._context = chromium.new_context(has_touch=True, color_scheme="light")
        self._context.set_default_timeout(1000 * PATIENCE_S)
        self._context.add_init_script(script)
        self.page, self.url = self._context.new_page(), url
        self._errors, self._asked = [], []
        self.page.on("pageerror", lambda error: self._errors.append(error))
        self.page.on("console", lambda line: "Content Security" in line.text and self._errors.append(line))
        self.page.on("request", lambda request: self._asked.append(request.url))
        self.page.on("websocket", lambda socket: self._asked.append(socket.url))
        self.turn(TABLET)

    def __enter__(self):
        self.page.goto(self.url)
        return self

    def __exit__(self, *_):
        self._context.close()
        assert self._errors == []
        assert {urlsplit(url).netloc for url in self._asked} == {urlsplit(self.url).netloc}

    def turn(self, size):
        self.page.set_viewport_size({"width": size[0], "height": size[1]})

    def shows(self, selector, text):
        expect(self.page.locator(selector)).to_contain_text(text)

    def lacks(self, selector, text):
        expect(self.page.locator(selector)).not_to_contain_text(text)

    def says(self, headline, station=None):
        expect(self.page.locator("#headline")).to_have_text(headline)
        if station is not None:
            expect(self.page.locator("#station")).to_have_text(station)

    def tap(self, *labels, within="body"):
        for label in labels:
            self._tap(self.page.locator(within).get_by_role("button", name=label, exact=True))

    def tap_first(self, selector):
        self._tap(self.page.locator(selector))

    def _tap(self, buttons):
        buttons.first.wait_for()
        # The page ignores taps for a moment after each change, for a glove's sake. A test need not wait.
        self.page.evaluate("document.body.classList.remove('settling')")
        buttons.first.tap()

    def key(self, number):
        self.tap(*str(number).replace("-", "−"), within=".keypad")

    def open_station(self, station):
        """As a tap on the map does."""
        self.page.evaluate("async (name) => (await import('./station.js')).openStation(name)", station)

    def mark(self, station):
        """How the map draws a station."""
        return self.page.evaluate("async (name) => (await import('./marks.js')).markOf(name)", station)
