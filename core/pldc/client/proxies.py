"""Which proxy, if any, the environment names for a replica. httpx's own reading fails on common settings."""

import ipaddress
from urllib.request import getproxies

import httpx

from pldc.errors import InputError

_DEFAULT_PORTS = {"http": 80, "https": 443}


def proxy_for(url: httpx.URL) -> httpx.Proxy | None:
    """By HTTP_PROXY, HTTPS_PROXY, ALL_PROXY and NO_PROXY. Raises InputError for one that cannot be used."""
    settings = getproxies()
    kind = url.scheme if settings.get(url.scheme) else "all"
    exceptions = settings.get("no", "").lower().replace(",", " ").split()
    if not (address := settings.get(kind)) or any(_covers(entry, url) for entry in exceptions):
        return None
    try:
        return httpx.Proxy(address if "://" in address else f"http://{address}")
    except (ValueError, httpx.InvalidURL):
        # Its text is not shown, since it may hold a password.
        raise InputError(
            f"{kind.upper()}_PROXY is not an http, https or socks5 proxy. "
            f"Mend it, or list {url.host} in NO_PROXY."
        ) from None


def _covers(entry: str, url: httpx.URL) -> bool:
    """An entry is *, a name with its subdomains, an address or a range. It may have a scheme and a port."""
    scheme, _, entry = entry.rpartition("://")
    host, colon, port = entry.rpartition(":")
    if not (colon and port.isdecimal() and (":" not in host or host.endswith("]"))):
        host, port = entry, ""
    if scheme not in ("", "all", url.scheme) or port not in ("", str(url.port or _DEFAULT_PORTS[url.scheme])):
        return False
    try:
        network = ipaddress.ip_network(host.replace("[", "").replace("]", ""), strict=False)
        return ipaddress.ip_address(url.host) in network
    except ValueError:
        name = host.lstrip("*").strip(".")
        return host == "*" or (bool(name) and f".{url.host.rstrip('.')}".endswith(f".{name}"))
