// The copy buttons, the upload form, and Back after logging out. Every page but the viewer works without this script.
import { byId, el } from "./dom.js";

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

const form = byId("upload");
if (form) {
  const { myfile } = form.elements;
  myfile.onchange = () => {
    const isLarge = myfile.files[0]?.size > myfile.dataset.megabytes * 2 ** 20;
    myfile.setCustomValidity(isLarge ? `This file is too large. The limit is ${myfile.dataset.megabytes} MB.` : "");
  };
  form.onsubmit = () => void (byId("reading").hidden = false);
  window.addEventListener("pageshow", () => (byId("reading").hidden = true));
}
