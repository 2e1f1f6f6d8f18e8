// json-server over cars.json in the working folder.
import { readFileSync } from "node:fs";

import jsonServer from "json-server";

import { listen } from "./listen.js";

const cars = JSON.parse(readFileSync("cars.json", "utf8"));
listen(jsonServer.create().use(jsonServer.defaults({ logger: false }), jsonServer.router({ cars })));
