import { createServer } from "node:http";

/** Serves on a free port of loopback, and prints the address for the test to read. */
export function listen(handler) {
  const server = createServer(handler).listen(0, "127.0.0.1", () => {
    console.log(`listening on http://127.0.0.1:${server.address().port}`);
  });
}
