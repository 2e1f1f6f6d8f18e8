// PostGraphile over the table `cars` of the database at DATABASE_URL.
import { postgraphile } from "postgraphile";
import filters from "postgraphile-plugin-connection-filter";

import { listen } from "./listen.js";

const options = { appendPlugins: [filters.default ?? filters], disableQueryLog: true };
listen(postgraphile(process.env.DATABASE_URL, "public", options));
