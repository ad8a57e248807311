/** An element. Children that are strings become text nodes, so nothing from a PDF is ever parsed as markup. */
export function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

export const byId = (id) => document.getElementById(id);

/** Calls the API. A refusal throws an error with the service's message and its `status`. */
export async function call(url, method = "GET", body = undefined) {
  const options = { method, headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const reply = await fetch(url, options).catch(() => {
    throw new Error("The service cannot be reached. Check your connection, and try again.");
  });
  if (reply.ok) return reply.json();
  const isJson = reply.headers.get("Content-Type")?.includes("json");
  throw Object.assign(new Error(isJson ? (await reply.json()).detail : await reply.text()), { status: reply.status });
}
