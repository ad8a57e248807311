// A tab searches for what the form holds now, which may not have been sent yet. Without this script it is a plain link.
import { byId } from "./dom.js";

const form = byId("search");

for (const tab of document.querySelectorAll(".tabs [data-type]")) {
  tab.addEventListener("click", () => {
    const query = new URLSearchParams([...new FormData(form)].filter(([name, value]) => value && name !== "type"));
    if (tab.dataset.type) query.set("type", tab.dataset.type);
    tab.href = `/?${query}`;
  });
}

for (const choice of form.querySelectorAll(".choices input")) {
  choice.addEventListener("change", () => form.requestSubmit());
}
