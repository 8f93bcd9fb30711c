"""How long a signed-in browser stays so, and who else can use it."""

import sqlite3
import threading
from contextlib import closing
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

from playwright.sync_api import expect

from tests.support.console import press, sign_in, stocked
from tests.support.service import eventually


def test_a_reload_fault_and_lost_contact_are_alarms_and_a_revoked_key_signs_out(site, page):
    stocked(site, "faulty")
    key = site.registry.keys.create("leaver", "operator")
    eventually(lambda: site.served.client(key).get("/operator/traffic").is_success)
    sign_in(page, site, "faulty", key)
    # As a newer pldc would have stored and promoted it.
    with closing(sqlite3.connect(site.folder / "registry.db")) as database, database:
        database.execute("UPDATE versions SET format = 99 WHERE policy = 'faulty' AND version = 2")
        database.execute(
            "INSERT INTO promotions (policy, number, time, action, version, previous, actor, reason, forced, "
            "model_change, gate) SELECT policy, 2, time, action, 2, 1, actor, '', 0, 0, '' FROM promotions "
            "WHERE policy = 'faulty'"
        )
    alarms = page.locator("#alarms")
    expect(alarms).to_contain_text("faulty v2 is not served. The replica serves v1 in its place.")
    press(page, "Roll back…")
    press(page.get_by_role("dialog"), "Roll back")
    expect(alarms).to_be_empty()

    page.context.set_offline(True)
    expect(alarms).to_contain_text("No contact.")
    site.registry.keys.revoke("leaver")
    page.context.set_offline(False)
    expect(page.locator("#sign-in")).to_contain_text("revoked")
    expect(page.locator("#view")).to_be_empty()


def test_another_site_can_neither_act_nor_frame_the_console_of_a_signed_in_browser(site, page, tmp_path):
    stocked(site, "guarded")
    sign_in(page, site, "guarded")
    expect(page.get_by_text("v1 is live")).to_be_visible()
    assert page.context.cookies() == []
    retire = f"{site.served.url}/operator/policies/guarded/retire"
    (tmp_path / "index.html").write_text(f'<iframe src="{site.served.url}/console#/guarded"></iframe>')
    with ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path)
    ) as other:
        threading.Thread(target=other.serve_forever, daemon=True).start()
        try:
            tab = page.context.new_page()
            tab.goto(f"http://127.0.0.1:{other.server_port}/")
            assert tab.frames[1].url.startswith("chrome-error:")
            with tab.expect_response(retire) as reply:
                options = {
                    "method": "POST",
                    "mode": "no-cors",
                    "credentials": "include",
                    "body": '{"expect_live":1}',
                }
                tab.evaluate("([url, options]) => fetch(url, options).catch(() => {})", [retire, options])
            assert reply.value.status == 403
            tab.close()
        finally:
            other.shutdown()
    assert site.registry.live()["guarded"] == 1
