// Going through the review queue. The tab remembers the pages that were left, so that a skipped one does not come back.
import { call } from "../dom.js";

const PASSED = "passed in review";

const pathOf = (each) => `/documents/${each.document_id}/pages/${each.page}`;

/** The address of the least certain page that is waiting, or that of the queue once all have been passed. */
export async function nextInQueue() {
  const passed = new Set(JSON.parse(sessionStorage.getItem(PASSED))).add(location.pathname);
  sessionStorage.setItem(PASSED, JSON.stringify([...passed]));
  const corpus = new URLSearchParams(location.search).get("corpus") ?? "";
  for (let page = 1; ; page++) {
    const waiting = await call(`/api/review?${new URLSearchParams({ corpus, page })}`);
    const next = waiting.find((each) => !passed.has(pathOf(each)));
    if (next) return `${pathOf(next)}${location.search}#${next.element}`;
    if (!waiting.length) break;
  }
  sessionStorage.removeItem(PASSED);
  return `/review${location.search}`;
}
