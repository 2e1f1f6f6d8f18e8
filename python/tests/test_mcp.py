"""`skycrawl mcp` through the official client, and each limit that a client must not pass."""

import asyncio
import json
import os
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from conftest import BINARY, Shop
from mcp import Client, StdioServerParameters
from mcp.types import TextContent

KEY = "s3cret-key-of-the-owner"


def talk(conversation: Callable[[Client], Awaitable[None]], **variables: str) -> None:
    # Should a built-in connector ever be searched, its requests stay on this machine.
    address = Path("cars.toml").read_text().split('base_url = "')[1].split('"')[0]
    env = {**os.environ, "SKYCRAWL_BASE_URL": address, **variables}
    server = StdioServerParameters(command=BINARY, args=["mcp", "--root", "."], env=env)

    async def main() -> None:
        async with Client(server) as client:
            await conversation(client)

    asyncio.run(asyncio.wait_for(main(), 120))


async def call(client: Client, tool: str, **arguments: object) -> Any:
    """The tool's JSON, or the text of its error."""
    result = await client.call_tool(tool, arguments)
    (content,) = result.content
    assert isinstance(content, TextContent) and KEY not in content.text
    assert result.is_error or json.loads(content.text) == result.structured_content
    return content.text if result.is_error else result.structured_content


def test_a_model_finds_the_attributes_and_the_best_rows(shop: Shop) -> None:
    async def conversation(client: Client) -> None:
        tools = (await client.list_tools()).tools
        assert [tool.name for tool in tools] == ["sites", "search", "result"]
        sites = {site["name"]: site for site in (await call(client, "sites"))["sites"]}
        assert [it["name"] for it in sites["cars"]["attributes"]] == ["price", "mileage"]
        assert "`zip`" in sites["rentcast"]["note"]
        placed = (await call(client, "sites", params={"zip": 78244}))["sites"]
        assert next(site for site in placed if site["name"] == "rentcast")["attributes"]
        assert "call `search` first" in await call(client, "result", site="cars")
        assert "price" in await call(client, "search", site="cars", cost="prize / 2")

        wish = {"top": 3, "worth": {"price": 1, "mileage": 0.9}, "where": ["price<=9000"]}
        found = await call(client, "search", site="cars", **wish)
        wanted = shop.best(3, lambda price, mileage: price + 0.9 * mileage, most=9000)
        assert (found["state"], [row["id"] for row in found["rows"]]) == ("complete", wanted)
        assert await call(client, "result", site="cars") == found
        other = await call(client, "result", site="cars", cost="mileage")
        assert (other["state"], other["queries"]) == ("paused", found["queries"])

        found = await call(client, "search", site="cars", cost="price * mileage")
        assert [row["id"] for row in found["rows"]] == shop.best(10, lambda a, b: a * b)

    talk(conversation, SKYCRAWL_MAX_QUERIES="500")


def test_a_call_is_bounded_and_the_same_call_goes_on(shop: Shop) -> None:
    async def conversation(client: Client) -> None:
        found = await call(client, "search", site="cars")
        assert (found["state"], found["queries"]) == ("paused", 25)
        while found["state"] == "paused":
            found = await call(client, "search", site="cars")
        assert {row["id"] for row in found["rows"]} <= shop.skyline()
        assert len(found["rows"]) == 100
        assert len(found["rows"]) + found["omitted"] == len(shop.skyline())

    talk(conversation)


def test_a_slow_search_pauses_in_time(shop: Shop) -> None:
    async def conversation(client: Client) -> None:
        found = await call(client, "search", site="cars")
        assert (found["state"], found["reason"]) == ("paused", "interrupted")

    talk(conversation, SKYCRAWL_RATE="6/min")


def test_the_budget_holds_for_calls_side_by_side(shop: Shop) -> None:
    async def conversation(client: Client) -> None:
        for found in await asyncio.gather(*(call(client, "search", site="cars") for _ in range(3))):
            assert (found["state"], found["queries"]) == ("paused", 4)
            assert found["resume_at"] and found["budget"][0]["left"] == 0

    talk(conversation, SKYCRAWL_DAILY_BUDGET="4", SKYCRAWL_WAIT="true")


def test_a_client_names_no_path_and_no_setting(shop: Shop) -> None:
    Path("inner").mkdir()
    Path("inner/connector.toml").write_text(Path("cars.toml").read_text())

    async def conversation(client: Client) -> None:
        for site in ["./cars", "cars.toml", "inner", "inner/connector", f"{Path.cwd()}/cars"]:
            assert "is no site" in await call(client, "search", site=site)
        for key in ["base_url", "out", "config", "daily_budget", "max_queries", "rate", "account"]:
            assert "unknown field" in await call(client, "search", site="cars", **{key: "off"})

    talk(conversation)
    assert not Path("searches").exists()


def test_a_client_sees_no_key(shop: Shop) -> None:
    Path("notes.toml").write_text(f"password {KEY}")
    connector = Path("cars.toml").read_text()
    connector = connector.replace("[request]\n", '[request]\nbearer = "{{ secrets.key }}"\n')
    Path("keyed.toml").write_text(connector + '\n[secrets]\nkey = "CARS_KEY"\n')

    async def conversation(client: Client) -> None:
        assert "keyed" in [site["name"] for site in (await call(client, "sites"))["sites"]]
        assert "no valid connector" in await call(client, "search", site="notes")
        assert (await call(client, "search", site="keyed", top=1, cost="price"))["rows"]

    talk(conversation, CARS_KEY=KEY)
