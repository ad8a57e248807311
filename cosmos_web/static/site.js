// The copy buttons, the upload form, and Back after logging out. Every page but the viewer works without this script.
import { byId, call, el } from "./dom.js";

const PARTS = ["header", "citations", "keyphrases", "body", "text", "document", "tables", "equations", "figures"];

// Some browsers keep a whole page in memory for Back, whatever Cache-Control says. Its reader may have logged out since.
window.addEventListener("pageshow", (event) => {
  if (!event.persisted || !byId("logout")) return;
  document.body.replaceChildren();
  location.reload();
});

async function copy(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  const area = document.body.appendChild(el("textarea", { value: text })); // plain HTTP has no clipboard API
  area.select();
  document.execCommand("copy");
  area.remove();
}

for (const button of document.querySelectorAll("[data-copy]")) {
  const name = button.textContent;
  button.onclick = async () => {
    await copy(button.dataset.copy);
    button.textContent = "Copied";
    setTimeout(() => (button.textContent = name), 1500);
  };
}

async function upload(form) {
  const body = new FormData(form);
  const query = new URLSearchParams({ output: "json", filter: body.get("filter") ?? 1, fresh: body.get("fresh") ?? 0 });
  const reply = await fetch(`/extractor?${query}`, { method: "POST", body });
  if (!reply.ok) throw new Error(await reply.text());
  const { token, cached } = await reply.json();
  const header = (await call(`/extractor/${token}/header?output=json`)).algorithm;
  const authors = [header.authors?.author ?? []].flat().map((author) => author.name);
  const links = PARTS.map((part) => el("a", { className: "button", href: `/extractor/${token}/${part}` }, part));
  return el(
    "div",
    { className: "card" },
    el("h2", {}, header.title ?? "No title was found"),
    el("p", { className: "byline" }, authors.join(", ")),
    el("p", {}, header.abstract),
    cached !== "no" && el("p", { className: "notice" }, `The header and citations come from the cache (${cached}).`),
    el("p", { className: "actions" }, links),
  );
}

byId("upload")?.addEventListener("submit", async (event) => {
  event.preventDefault();
  byId("uploaded").replaceChildren(el("p", { className: "empty" }, "Reading…"));
  const shown = await upload(event.target).catch((error) => el("p", { className: "notice" }, error.message));
  byId("uploaded").replaceChildren(shown);
});
