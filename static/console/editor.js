// Line numbers, marks on the lines with mistakes, and a guard for unsaved text.

const PIECE_BYTES = 900_000; // within the limit on a request
const LARGEST_FILE = 20_000_000;

// Sends the chosen tables and media ahead, and notes their pieces in the form.
async function upload(form, status) {
  const { beside, uploads, csrf_token: token } = form.elements;
  const known = JSON.parse(uploads.value);
  const files = [...beside.files];
  beside.value = "";
  for (const [index, file] of files.entries()) {
    if (file.size > LARGEST_FILE) throw new Error(`${file.name} is larger than 20 MB.`);
    status.textContent = `Adding ${file.name} (${index + 1} of ${files.length})…`;
    const keys = [];
    for (let start = 0; start < file.size; start += PIECE_BYTES) {
      const body = new FormData();
      body.append("csrf_token", token.value);
      body.append("piece", file.slice(start, start + PIECE_BYTES));
      const reply = await fetch(uploads.dataset.url, { method: "POST", body });
      if (!reply.ok || reply.redirected) throw new Error(`${file.name} could not be added.`);
      keys.push((await reply.json()).key);
    }
    known[file.name] = keys;
    uploads.value = JSON.stringify(known);
  }
}

export function setUpEditor(form) {
  const area = form.elements.text;
  const layer = form.querySelector(".lines");
  const numbers = document.createElement("pre");
  const links = [...form.querySelectorAll("[data-line]")];
  const marks = links.map((link) => {
    const mark = document.createElement("mark");
    mark.style.setProperty("--line-number", link.dataset.line);
    return mark;
  });
  layer.append(...marks, numbers);

  let count = 0;
  function number() {
    const lines = area.value.split("\n").length;
    if (lines === count) return;
    if (count) marks.forEach((mark) => mark.remove()); // they would now sit on the wrong lines
    count = lines;
    numbers.textContent = Array.from({ length: lines }, (_, index) => index + 1).join("\n");
  }

  function scrollToLine(line) {
    area.scrollTop = (line - 5) * parseFloat(getComputedStyle(area).lineHeight);
  }

  for (const link of links) {
    link.addEventListener("click", (event) => {
      event.preventDefault();
      const line = Number(link.dataset.line);
      const lines = area.value.split("\n");
      const start = lines.slice(0, line - 1).reduce((sum, text) => sum + text.length + 1, 0);
      area.setSelectionRange(start, start + (lines[line - 1] ?? "").length);
      area.focus();
      scrollToLine(line);
    });
  }

  let unsaved = "unsaved" in form.dataset;
  area.addEventListener("input", () => {
    unsaved = true;
    number();
  });
  area.addEventListener("scroll", () => (layer.style.translate = `0 ${-area.scrollTop}px`));
  // A chosen file is checked and shown first; it is stored only by Save.
  const check = () => form.querySelector("[value=check]").click();
  form.elements.file.addEventListener("change", check);
  const status = form.querySelector("#beside");
  form.elements.beside.addEventListener("change", () =>
    upload(form, status).then(check, (error) => (status.textContent = error.message)),
  );
  form.addEventListener("submit", () => (unsaved = false));
  addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
  number();
  if (links.length) scrollToLine(Number(links[0].dataset.line));
}
