// Line numbers, marks on the lines with mistakes, and a guard for unsaved text.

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
  form.elements.file.addEventListener("change", () => form.querySelector("[value=check]").click());
  form.addEventListener("submit", () => (unsaved = false));
  addEventListener("beforeunload", (event) => unsaved && event.preventDefault());
  number();
  if (links.length) scrollToLine(Number(links[0].dataset.line));
}
