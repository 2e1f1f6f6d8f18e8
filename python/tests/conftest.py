"""A shop on loopback, served by the installed command, and the right answers by brute force."""

import os
import random
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path

import pytest

BINARY = str(Path(sys.executable).with_name("skycrawl"))


class Shop:
    """The cars of `cars.csv`, whose connector is `cars.toml`."""

    def __init__(self) -> None:
        draw = random.Random(1)
        prices = draw.sample(range(1000, 20000), 400)
        self.cars = {f"c{price}": (price, 22000 - price + draw.randrange(400)) for price in prices}
        self.save()

    def save(self) -> None:
        lines = [f"{id},{price},{mileage}\n" for id, (price, mileage) in self.cars.items()]
        Path("cars.csv").write_text("id,price,mileage\n" + "".join(lines))

    def best(self, top: int, cost: Callable[[int, int], float], most: int = 20000) -> list[str]:
        affordable = [id for id, (price, _) in self.cars.items() if price <= most]
        return sorted(affordable, key=lambda id: cost(*self.cars[id]))[:top]

    def skyline(self) -> set[str]:
        cars = self.cars.values()
        return {
            id
            for id, car in self.cars.items()
            if not any(it != car and it[0] <= car[0] and it[1] <= car[1] for it in cars)
        }


@pytest.fixture
def shop(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Iterator[Shop]:
    monkeypatch.chdir(tmp_path)
    for name in [name for name in os.environ if name.startswith("SKYCRAWL_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("SKYCRAWL_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("SKYCRAWL_RATE", "off")
    shop = Shop()
    serve = [BINARY, "serve", "cars.csv", "-a", "price:low", "-a", "mileage:low", "-k", "5"]
    with ExitStack() as stack:
        server = stack.enter_context(subprocess.Popen(serve, stdout=subprocess.PIPE, text=True))
        stack.callback(server.kill)
        assert server.stdout and server.stdout.readline().startswith("Serving")
        yield shop
