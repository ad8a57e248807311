// Shows a measurement on a crop of its page. Without this script, each value is a link to that picture.
import { byId, call, el } from "./dom.js";

function described(row, curates) {
  const paper = `/documents/${row.document}`;
  return [
    el("h2", {}, [row.property, row.subject].filter(Boolean).join(" · ") || row.text),
    el("p", { className: "byline" }, `${row.title || row.name}, page ${row.page}`),
    el("img", { className: "printed", src: row.image, alt: `${row.text}, marked on its page` }),
    el("p", {}, row.source === "table" ? `${row.text}, under ${row.context}` : row.context),
    el("a", { className: "button", href: curates ? `${paper}/pages/${row.page}` : paper }, curates ? "Open page" : "Open paper"),
  ];
}

async function show(source) {
  const dialog = byId("printed");
  const parts = await call(source).then(
    (row) => described(row, dialog.dataset.curates),
    (error) => [el("p", { className: "notice" }, error.message)],
  );
  dialog.replaceChildren(...parts, " ", el("button", { onclick: () => dialog.close() }, "Close"));
  dialog.showModal();
}

document.addEventListener("click", (event) => {
  const source = event.target.closest("[data-measurement]")?.dataset.measurement;
  const link = event.target.closest("a");
  if (!source || (link && !link.pathname.endsWith(".png"))) return;
  event.preventDefault();
  show(source);
});
