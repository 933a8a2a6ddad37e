"""A report on captures built from flows, and a headless Chromium to open it in."""
import os
import subprocess
from pathlib import Path

from selenium import webdriver
from selenium.webdriver.chrome.service import Service

FLOWS = Path("fixtures/flows").resolve()


def build(flow: str, variant: str | None, capture: Path) -> None:
    choice = ["--variant", variant] if variant else []
    subprocess.run([os.environ["SIGPROOF"], "build", FLOWS / flow, *choice, "-o", capture], check=True)


def report(folder: Path, profile: str) -> str:
    """Judges the captures in folder/traces, some of which must fail, and returns the report's URL."""
    (folder / "profile.yaml").write_text(profile)
    command = [os.environ["SIGPROOF"], "check", "traces", "--profile", "profile.yaml", "--html", "report.html"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if run.returncode != 1:
        raise RuntimeError(f"sigproof ended with status {run.returncode}: {run.stderr}")
    return (folder / "report.html").as_uri()


def chromium() -> webdriver.Chrome:
    options = webdriver.ChromeOptions()
    for argument in ("--headless", "--hide-scrollbars", "--disable-dev-shm-usage", "--disable-background-networking"):
        options.add_argument(argument)
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium refuses to start as root with it
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    return webdriver.Chrome(service=Service("/usr/bin/chromedriver"), options=options)


def set_viewport(browser: webdriver.Chrome, width: int, height: int) -> None:
    metrics = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
