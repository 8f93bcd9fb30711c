"""The documented nginx configuration, with TLS and a prefix, in front of two replicas of two workers each."""

import os
import ssl
import subprocess
import threading
from contextlib import ExitStack, contextmanager, suppress

import httpx
from playwright.sync_api import expect

from pldc import Client, Registry
from tests.support.browser import chromium
from tests.support.policies import two_units
from tests.support.programs import free_port, program
from tests.support.service import Served, eventually
from tests.support.shared import ROOT

AROUND = """
daemon off; master_process off; pid nginx.pid; error_log stderr; {user}
events {{}}
http {{
    access_log off;
    client_body_temp_path temp; proxy_temp_path temp; fastcgi_temp_path temp;
    uwsgi_temp_path temp; scgi_temp_path temp;
    {site}
}}
"""


@contextmanager
def nginx(folder, replicas):
    """Yields the service's URL, and a context that trusts its certificate."""
    subject = ("-subj", "/CN=pldc", "-addext", "subjectAltName=IP:127.0.0.1")
    files = ("-keyout", folder / "key.pem", "-out", folder / "certificate.pem")
    request = [program("openssl"), "req", "-x509", "-newkey", "rsa:2048", "-nodes", *subject, *files]
    subprocess.run(request, check=True, capture_output=True)
    site, port = (ROOT / "docs" / "nginx.conf").read_text(), free_port()
    changes = {f"10.0.0.{k}:8000": each.url.removeprefix("http://") for k, each in enumerate(replicas, 1)}
    for old, new in (changes | {"/etc/pldc": str(folder), "listen 443": f"listen 127.0.0.1:{port}"}).items():
        assert old in site
        site = site.replace(old, new)
    # As root, nginx looks up a group "nobody", which Debian lacks.
    user = "user root;" if os.geteuid() == 0 else ""
    (folder / "nginx.conf").write_text(AROUND.format(site=site, user=user))
    url, trust = (
        f"https://127.0.0.1:{port}/pldc",
        ssl.create_default_context(cafile=folder / "certificate.pem"),
    )

    def is_up():
        assert process.poll() is None
        with suppress(httpx.TransportError):
            return httpx.get(f"{url}/health/ready", verify=trust, trust_env=False).is_success

    process = subprocess.Popen([program("nginx"), "-e", "stderr", "-p", folder, "-c", folder / "nginx.conf"])
    try:
        eventually(is_up)
        yield url, trust
    finally:
        process.terminate()
        process.wait(30)


def test_no_call_fails_through_a_promotion_and_a_replicas_death(postgres_url, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    versions, failures, stopping = [], [], threading.Event()

    def keep_asking(client):
        while not stopping.wait(0.005):
            try:
                answer = client.prescribe([4, 10])
                assert answer.x == {"CHEAP": 4, "DEAR": 0}
                versions.append(answer.version)
            except Exception as error:
                failures.append(error)

    def after_more_answers():
        enough = len(versions) + 100
        eventually(lambda: len(versions) > enough or failures)

    with ExitStack() as stack:
        registry = stack.enter_context(Registry(postgres_url))
        registry.promote("units", registry.store(two_units()))
        registry.store(two_units(price=2.0))
        caller, operator = (registry.keys.create(role, role) for role in ("caller", "operator"))
        replicas = [Served(postgres_url, tmp_path / n, "--workers", 2, auth="keys").launch() for n in "ab"]
        for replica in replicas:
            stack.enter_context(replica)
            eventually(lambda replica=replica: len(replica.events("serving")) == 2)
        url, trust = stack.enter_context(nginx(tmp_path, replicas))
        client = stack.enter_context(Client(url, key=caller, verify=trust, timeout=30))
        for thread in [threading.Thread(target=keep_asking, args=[client]) for _ in range(2)]:
            thread.start()
            stack.callback(thread.join)
        stack.callback(stopping.set)

        page = stack.enter_context(chromium()).new_context(ignore_https_errors=True).new_page()
        page.goto(f"{url}/")
        page.get_by_label("Operator's key").fill(operator)
        page.get_by_role("button", name="Sign in").click()
        page.get_by_role("button", name="Promote…").click()
        page.get_by_role("button", name="Promote", exact=True).click()
        expect(page.get_by_text("v2 is live")).to_be_visible(timeout=30_000)
        after_more_answers()
        assert all(each.metric("pldc_decisions_total", each.client(caller)) for each in replicas)

        for process in (replicas[0].process, *replicas[0].process.children(recursive=True)):
            os.kill(process.pid, 9)
        after_more_answers()
        page.get_by_role("link", name="Decisions").click()
        expect(page.get_by_role("cell", name="caller").first).to_be_visible(timeout=30_000)
    assert failures == []
    assert (versions[0], versions[-1]) == (1, 2)
