// SAP CAP's OData service over the table `cars` of the database at DATABASE_URL.
import cds from "@sap/cds";
import express from "express";

import { listen } from "./listen.js";

const model = `
  entity Cars {
    key id: Integer;
    name: String;
    price: Integer;
    mileage: Integer;
    economy: Double;
    listed: Timestamp;
    condition: String;
  }
  service Market {
    @readonly @cds.query.limit.max: 20
    entity Offers as projection on Cars;
  }`;

const { hostname: host, port, username: user, password, pathname } = new URL(process.env.DATABASE_URL);
const credentials = { host, port, user, password, database: pathname.slice(1) };
const csn = cds.compile(model);
cds.model = cds.compile.for.nodejs(csn);
cds.db = await cds.connect.to("db", { kind: "postgres", impl: "@cap-js/postgres", credentials });
await cds.db.run("CREATE VIEW market_offers AS SELECT * FROM cars");

const app = express();
await cds.serve("all").from(csn).in(app);
listen(app);
