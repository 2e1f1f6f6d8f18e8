// The latest news of a watched folder.

import { element, fill, find } from "./dom.js";
import { showAge } from "./values.js";

/** @param {Crawl[]} crawls */
export function drawNews(crawls) {
  const items = crawls.flatMap(({ label, news }) => {
    const [at, lines] = news ?? ["", []];
    const note = () =>
      element("small", {}, `${crawls.length > 1 ? `${label}, ` : ""}${showAge(at)}`);
    return lines.map((line) => element("li", {}, element("bdi", {}, line), " ", note()));
  });
  fill("news-rows", ...items);
  find("news", HTMLElement).hidden = items.length === 0;
}
