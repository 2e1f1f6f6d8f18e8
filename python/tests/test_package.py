"""The installed package, as a notebook would use it."""

import importlib.metadata
import os
import re
import signal
import subprocess
from pathlib import Path

import pytest
from conftest import BINARY, Shop

import skycrawl


def ids(rows: skycrawl.Rows) -> list[str]:
    return [row["id"] for row in rows]


def test_a_top_is_that_of_brute_force(shop: Shop) -> None:
    worth = {"price": 1, "mileage": 0.9}
    result = skycrawl.crawl("cars.toml", out="-best", top=5, worth=worth, where=["price<=9000"])
    wanted = shop.best(5, lambda price, mileage: price + 0.9 * mileage, most=9000)
    assert (result.state, ids(result.rows)) == ("complete", wanted)
    assert skycrawl.read(Path("-best")) == result
    assert result.to_pandas().values.tolist() == [[id, *shop.cars[id]] for id in wanted]


def test_no_rows_still_have_their_columns(shop: Shop) -> None:
    result = skycrawl.crawl("cars.toml", "none", where="price<=5")
    assert (result.rows, list(result.to_pandas())) == ([], ["id", "price", "mileage"])


def test_a_pause_is_a_state_and_the_same_call_goes_on(shop: Shop) -> None:
    log: list[str] = []
    assert skycrawl.crawl("cars.toml", "out", max_queries=2, progress=log.append).state == "paused"
    assert any("confirmed" in line for line in log)
    result = skycrawl.crawl("cars.toml", "out")
    assert (result.state, set(ids(result.rows))) == ("complete", shop.skyline())
    ranked = skycrawl.rank("out", worth={"price": 0.00001, "mileage": 1}, top=1)
    assert list(ranked.to_pandas()["id"]) == shop.best(1, lambda _, mileage: mileage)


def test_a_paused_top_has_its_best_rows_so_far(shop: Shop) -> None:
    result = skycrawl.crawl("cars.toml", "out", top=3, cost="price + 2*mileage", max_queries=2)
    frame = result.best.to_pandas(details=True)
    assert list(frame["id"]) == [row["id"] for row in result.status["best"]]
    assert (result.rows, list(frame["confirmed"])) == ([], [False] * 3)
    result = skycrawl.crawl("cars.toml", "out", top=3, cost="price + 2*mileage")
    assert result.best == result.rows != []


def test_warnings_need_no_progress(shop: Shop) -> None:
    shop.cars["typo"] = (1, 30000)
    shop.save()
    status = skycrawl.crawl("cars.toml", "out", progress=None).status
    assert [(it["id"], it["value"]) for it in status["outliers"]] == [("typo", 1)]
    status = skycrawl.crawl("cars.toml", "none", where="price<=0", progress=None).status
    assert status["advice"][0].startswith("no row matches")


def test_a_watch_is_one_round_whatever_the_settings_say(shop: Shop) -> None:
    skycrawl.crawl("cars.toml", "out", top=3, cost="price + mileage")
    Path("job.toml").write_text('every = "6h"')

    def refuse_to_sleep(line: str) -> None:
        assert "going on at" not in line

    assert skycrawl.watch("out", config="job.toml", progress=refuse_to_sleep).state == "complete"


def test_a_watch_tells_of_a_bargain_once(shop: Shop) -> None:
    skycrawl.crawl("cars.toml", "out", top=3, cost="price + mileage")
    shop.cars["bargain"] = (900, 900)
    shop.save()
    result = skycrawl.watch("out", run="cat > message")
    assert (result.state, result.rows[0]["id"]) == ("complete", "bargain")
    assert "bargain" in [change["id"] for change in result.news]
    assert "bargain" in Path("message").read_text()
    assert skycrawl.watch("out", max_queries=1).state == "paused"
    assert skycrawl.watch("out").news == []


def test_news_outlives_a_message_that_is_not_taken(shop: Shop) -> None:
    skycrawl.crawl("cars.toml", "out", top=3, cost="price + mileage")
    shop.cars["bargain"] = (900, 900)
    shop.save()
    with pytest.raises(skycrawl.Error, match="did not take a message") as failed:
        skycrawl.watch("out", run="false")
    assert failed.value.result and failed.value.result.news[0]["id"] == "bargain"
    assert skycrawl.read("out").news == failed.value.result.news


def test_choosing_finds_the_best_row_and_survives_an_error(shop: Shop) -> None:
    def cost(price: int, mileage: int) -> float:
        return price + 3 * mileage

    def ask(a: skycrawl.Row, b: skycrawl.Row) -> skycrawl.Reply:
        return "a" if cost(**a["values"]) < cost(**b["values"]) else "b"

    with pytest.raises(ValueError, match="is no reply"):
        skycrawl.choose("cars.toml", "out", ask=lambda a, _: a["id"], top=5)
    result = skycrawl.choose("cars.toml", "out", ask=ask, top=5)
    assert skycrawl.choose("out", ask=ask).rows == result.rows
    worth = result.status["worth"]["mileage"]
    assert ids(result.rows) == shop.best(5, lambda price, mileage: price + worth * mileage)
    assert result.state == "complete" and shop.best(1, cost)[0] in ids(result.rows)


def test_frames_have_a_rankings_columns_and_details_on_demand(shop: Shop) -> None:
    result = skycrawl.crawl("cars.toml", "out", top=3, cost="price + mileage")
    ranked = skycrawl.rank("out").to_pandas()
    assert list(ranked) == ["id", "price", "mileage", "rank", "cost", "guaranteed"]
    frame = result.to_pandas(details=True)
    assert list(frame["cost"]) == list(frame["row.price"] + frame["row.mileage"])


def test_a_wrong_keyword_is_named_as_python_would(shop: Shop) -> None:
    with pytest.raises(TypeError, match="'worths': did you mean 'worth'"):
        skycrawl.crawl("cars.toml", "out", worths="price=1")  # type: ignore[call-arg]
    with pytest.raises(TypeError, match="once for each round"):
        skycrawl.watch("out", every="1h")  # type: ignore[call-arg]


def test_what_goes_wrong_is_an_exception(shop: Shop) -> None:
    with pytest.raises(skycrawl.Error, match="prize") as wrong:
        skycrawl.crawl("cars.toml", "out", top=3, cost="prize")
    assert wrong.value.exit_code == 2
    with pytest.raises(skycrawl.Error, match="^nowhere holds no crawl"):
        skycrawl.read("nowhere")
    connector = Path("cars.toml").read_text()
    Path("lost.toml").write_text(connector.replace('path = "/', 'path = "/lost/'))
    with pytest.raises(skycrawl.Error, match="404") as failed:
        skycrawl.crawl("lost.toml", "out", retries=0)
    assert failed.value.exit_code == 1


def test_ctrl_c_pauses_the_crawl(shop: Shop) -> None:
    def interrupt(line: str) -> None:
        if "left in the budget" in line:
            os.kill(os.getpid(), signal.SIGINT)

    # A shell starts its background jobs with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        skycrawl.crawl("cars.toml", "out", rate=1, daily_budget=5000, progress=interrupt)
    paused = skycrawl.read("out")
    assert (paused.state, paused.status["reason"]) == ("paused", "interrupted")
    assert set(ids(skycrawl.crawl("cars.toml", "out").rows)) == shop.skyline()


def test_the_keywords_are_the_flags_of_crawl() -> None:
    text = subprocess.check_output([BINARY, "crawl", "--help"], text=True)
    flags = set(re.findall(r"^ +--([a-z-]+)", text, re.MULTILINE))
    keywords = {key.replace("_", "-") for key in skycrawl.Settings.__annotations__}
    assert flags - {"out", "each", "resume", "json", "param"} == keywords - {"params"}


def test_the_wheel_has_the_demo(shop: Shop) -> None:
    subprocess.run([BINARY, "demo", "--top", "3", "--cost", "price / carat"], check=True)
    assert skycrawl.read("skycrawl-demo").state == "complete"


def test_the_wheel_has_the_licences_of_what_it_holds() -> None:
    files = importlib.metadata.files("skycrawl") or []
    texts = {file.name: file.read_text() for file in files if "licenses" in file.parts}
    assert sorted(texts) == [
        "LICENSE-APACHE",
        "LICENSE-MIT",
        "diamonds.LICENSE.txt",
        "uPlot.LICENSE.txt",
    ]
    assert all("without warrant" in text.lower() for text in texts.values())
