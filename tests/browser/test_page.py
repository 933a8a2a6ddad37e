"""The HTML report, as its reader uses it."""
import base64
import tempfile
import unittest
from pathlib import Path

from page import build, chromium, report, set_viewport
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select
from selenium.webdriver.support.wait import WebDriverWait

MARKUP = "<img src=x onerror=alert(1)>'\"&amp;"
LIST_SENT = "paging.non3gpp.allowed-list-sent"
SESSIONS_STAY = "paging.non3gpp.unlisted-sessions-stay"


class Page(unittest.TestCase):
    browser: webdriver.Chrome
    url: str

    @classmethod
    def setUpClass(cls) -> None:
        folder = Path(cls.enterClassContext(tempfile.TemporaryDirectory()))
        (folder / "traces").mkdir()
        captures = {"a": "list-left-out", MARKUP: "list-left-out", "c": "moved-despite-empty-list", "d": "container-ciphered"}
        for name, variant in captures.items():
            build("paging/non3gpp-page.flow", variant, folder / "traces" / f"{name}.pcap")
        cls.url = report(folder, f"product: |-\n  {MARKUP}\nunder-test: [ue, amf]\n")
        cls.browser = cls.enterClassContext(chromium())

    def setUp(self) -> None:
        set_viewport(self.browser, 1200, 900)
        self.browser.get(self.url)

    def tearDown(self) -> None:
        self.assertEqual(self.browser.get_log("browser"), [])

    def shown(self, selector: str) -> list[str]:
        found = self.browser.find_elements(By.CSS_SELECTOR, selector)
        return [element.text for element in found if element.is_displayed()]

    def failures(self) -> list[str]:
        return self.shown("article.fail header code")

    def test_the_conclusion_comes_first(self) -> None:
        self.assertEqual(self.shown("h1 + #conclusion strong")[0].lower(), "does not conform")
        self.assertEqual(self.failures(), [LIST_SENT, SESSIONS_STAY])

    def test_the_message_judged_is_marked(self) -> None:
        self.assertIn("Service request", self.shown("article.fail g.judged")[0])
        self.assertIn("Paging", self.shown("article.fail g.cited")[0])

    def test_text_stays_text_and_nothing_is_loaded(self) -> None:
        self.assertIn(MARKUP, self.shown("h1")[0])
        self.assertIn(f"traces/{MARKUP}.pcap", self.shown("#captures bdi"))
        self.assertEqual(self.browser.find_elements(By.TAG_NAME, "img"), [])
        self.assertEqual(self.browser.execute_script("return performance.getEntriesByType('resource')"), [])

    def test_a_matrix_cell_sets_the_filters(self) -> None:
        self.browser.find_element(By.CSS_SELECTOR, "#matrix a[data-suite=paging][data-role=amf]").click()
        self.assertEqual(self.failures(), [SESSIONS_STAY])
        self.browser.find_element(By.CSS_SELECTOR, "button[type=reset]").click()
        WebDriverWait(self.browser, 5).until(lambda _: self.failures() == [LIST_SENT, SESSIONS_STAY])

    def test_filters_by_verdict_and_by_words(self) -> None:
        verdict = Select(self.browser.find_element(By.NAME, "verdict"))
        verdict.select_by_visible_text("inconclusive")
        self.assertEqual(self.failures(), [])
        self.assertIn(LIST_SENT, self.shown("article header code"))
        verdict.select_by_index(0)
        self.browser.find_element(By.NAME, "text").send_keys("C.PCAP 5.6.1.4.1\n")
        self.assertEqual(self.failures(), [SESSIONS_STAY])
        self.browser.find_element(By.NAME, "text").send_keys(" nonesuch")
        self.assertTrue(self.shown("output")[0].startswith("Filtered: 0 of"))

    def test_it_fits_a_phone(self) -> None:
        set_viewport(self.browser, 375, 700)
        self.assertLessEqual(self.browser.execute_script("return document.documentElement.scrollWidth"), 375)

    def test_printing_unfolds_the_repeats(self) -> None:
        self.browser.execute_script(
            "addEventListener('beforeprint', () => { window.unfolded = document.querySelector('details').open; })"
        )
        self.assertTrue(base64.b64decode(self.browser.print_page()).startswith(b"%PDF"))
        self.assertTrue(self.browser.execute_script("return window.unfolded"))
        self.assertEqual(self.shown(".repeat"), [])


if __name__ == "__main__":
    unittest.main()
