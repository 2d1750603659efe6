"""The Prefect server that the user has configured, whose password is never shown."""

import os
import re
import sys
import tomllib
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import unquote

from tsallis_models.errors import TsallisError

# Greedy, since a password that was pasted in may itself hold @, / or #.
_WITH_PASSWORD = re.compile(r"(?P<scheme>\w+://)?(?P<user>.*)@(?P<rest>.*)", re.DOTALL)

_CLOUD = re.compile(r"/api/accounts/[^/]+/workspaces/")


def may_be_configured() -> bool:
    """False only where Prefect, which is slow to import, could find the address of a server nowhere."""
    variables = {name.upper() for name, value in os.environ.items() if value}
    if "prefect" in sys.modules or variables & {"PREFECT_API_URL", "PREFECT_PROFILES_PATH"}:
        return True
    home = os.path.expanduser(os.environ.get("PREFECT_HOME") or "~/.prefect")  # noqa: PTH111 (Path's may raise)
    try:
        if Path(home, "profiles.toml").exists() or Path("prefect.toml").exists():
            return True
        if Path(".env").is_file() and b"PREFECT_" in Path(".env").read_bytes().upper():
            return True
        project = Path("pyproject.toml")
        return project.is_file() and "prefect" in tomllib.loads(project.read_text("utf-8")).get("tool", {})
    except (OSError, ValueError):
        return True


def use_configured_server(stack: ExitStack) -> bool:
    """Whether the environment or the Prefect profile names a server. It must answer a query."""
    from prefect.settings import get_current_settings

    if not get_current_settings().api.url:
        return False
    _take_password_out_of_address(stack)
    import httpx
    from prefect.client.orchestration import get_client

    address = get_current_settings().api.url
    try:
        with get_client(sync_client=True) as client:
            # The health check would pass without a password or a database.
            client.read_flows(limit=1)
    except Exception as error:
        if isinstance(error, httpx.HTTPStatusError) and error.response.status_code in (401, 403):
            raise TsallisError(
                f"The Prefect server at {address} refuses us (HTTP {error.response.status_code}). "
                + _how_to_sign_in(address or "")
            ) from None
        raise TsallisError(
            f"The Prefect server at {address} does not answer ({str(error).partition(chr(10))[0]}). "
            "Start it, or unset PREFECT_API_URL to use a temporary one."
        ) from None
    return True


def _how_to_sign_in(address: str) -> str:
    if _CLOUD.search(address):
        # Prefect's client ignores the key once an auth string is set.
        return "Set PREFECT_API_KEY to your Prefect Cloud key, and unset PREFECT_API_AUTH_STRING."
    return "Set PREFECT_API_AUTH_STRING to its USER:PASSWORD."


def _take_password_out_of_address(stack: ExitStack) -> None:
    """Prefect and httpx quote the address in their messages, but keep the auth string to themselves."""
    from prefect.settings import get_current_settings, temporary_settings

    settings = get_current_settings()
    if found := _WITH_PASSWORD.fullmatch(settings.api.url or ""):
        url, user = (found["scheme"] or "") + found["rest"], unquote(found["user"])
        ui_url = (settings.ui_url or "").replace(f"{found['user']}@", "")
        stack.enter_context(temporary_settings({"api.url": url, "api.auth_string": user, "ui_url": ui_url}))
        if "PREFECT_API_URL" in os.environ:  # The processes that we start read it again.
            os.environ.update(PREFECT_API_URL=url, PREFECT_API_AUTH_STRING=user)
