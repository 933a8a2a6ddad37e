"""screenshot.py PICTURE: the top of a report on every suite's conformant flows and one faulty one."""
import math
import sys
import tempfile
from pathlib import Path

from page import FLOWS, build, chromium, report, set_viewport

PROFILE = "product: Example core\nversion: '4.2.1'\nunder-test: [amf, mme, smf+pgw-c]\n"
WIDTH = 1120


def main(picture: str) -> None:
    with tempfile.TemporaryDirectory() as name, chromium() as browser:
        traces = Path(name) / "traces"
        traces.mkdir()
        for flow in sorted(FLOWS.glob("*/*.flow")):
            timeline = flow.read_text().split("\nvariant ")[0]
            if "\nexpect pass" in timeline and not any(f"\n{word}" in timeline for word in ("expect fail", "profile")):
                build(str(flow), None, traces / f"{flow.parent.name}-{flow.stem}.pcap")
        build("paging/non3gpp-page.flow", "one-taken-for-success", traces / "run7.pcap")

        set_viewport(browser, WIDTH, 600)
        browser.get(report(Path(name), PROFILE))
        bottom = browser.execute_script("return document.querySelector('article').getBoundingClientRect().bottom")
        set_viewport(browser, WIDTH, math.ceil(bottom) + 10)
        browser.save_screenshot(picture)


if __name__ == "__main__":
    main(sys.argv[1])
