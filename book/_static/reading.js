// Small aids to reading: a cue on whatever scrolls sideways, figures that enlarge, and downloads
// that also work when the site is opened from disk.
document.addEventListener("DOMContentLoaded", () => {
  for (const image of document.querySelectorAll("article figure img")) prepareFigure(image);
  // On a phone, a cell with a long text would be squeezed to one word a line.
  for (const cell of document.querySelectorAll("article td")) {
    cell.classList.toggle("wordy", cell.textContent.length > 80);
  }
  for (const table of document.querySelectorAll("article table")) markClaims(table);
  const watcher = new ResizeObserver((changes) => changes.forEach(({ target }) => cue(target)));
  const wide = "div.figure-scroller, div.pst-scrollable-table-container, div.text_html, div.math";
  for (const box of document.querySelectorAll(`article :is(${wide})`)) watcher.observe(box);
  window.addEventListener("load", () => document.querySelectorAll(`article :is(${wide})`).forEach(cue));
  for (const link of document.querySelectorAll("a.btn-download-source-button")) prepareDownload(link);
});

// In a table of claims, each cell learns its column's heading, which a phone shows beside it.
function markClaims(table) {
  const headings = [...(table.tHead?.rows[0].cells ?? [])].map((cell) => cell.textContent.trim());
  if (!headings.some((heading) => heading.endsWith(", leak-free"))) return;
  table.classList.add("claims");
  for (const cell of table.querySelectorAll("tbody tr > :not(:first-child)")) {
    cell.dataset.heading = headings[cell.cellIndex];
  }
}

// A figure never shrinks so far that its text cannot be read. It scrolls instead.
function prepareFigure(image) {
  const scroller = document.createElement("div");
  scroller.className = "figure-scroller";
  image.replaceWith(scroller);
  scroller.append(image);
  const measure = () => {
    image.style.setProperty("--full-width", `${image.naturalWidth}px`);
    cue(scroller);
  };
  image.addEventListener("load", measure);
  if (image.complete) measure();
  image.tabIndex = 0;
  image.addEventListener("click", () => enlarge(image));
  image.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault(); // or the same key would press the button that closes it
    enlarge(image);
  });
}

function enlarge(image) {
  const dialog = document.createElement("dialog");
  dialog.className = "enlarged";
  const close = Object.assign(document.createElement("button"), { textContent: "Close" });
  const copy = Object.assign(new Image(), { src: image.src, alt: image.alt });
  copy.style.width = `${Math.max(image.naturalWidth, 1.4 * image.clientWidth)}px`;
  dialog.append(close, copy);
  dialog.addEventListener("click", () => dialog.close());
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}

function cue(box) {
  const scrolls = box.scrollWidth > box.clientWidth + 2;
  const shown = box.previousElementSibling?.matches("p.scroll-cue");
  if (scrolls && !shown) {
    const more = box.matches(".figure-scroller") ? ", or tap to enlarge" : "";
    box.insertAdjacentHTML("beforebegin", `<p class="scroll-cue">Scroll sideways for the rest${more} →</p>`);
  } else if (shown && !scrolls) {
    box.previousElementSibling.remove();
  }
}

// From disk, a browser shows a linked file and will not save it. It does run a script, though, so
// each source also stands beside itself as one that calls saveSource.
function prepareDownload(link) {
  if (location.protocol !== "file:") return;
  link.addEventListener("click", (event) => {
    event.preventDefault();
    document.head.append(Object.assign(document.createElement("script"), { src: `${link.href}.js` }));
  });
}

function saveSource(name, text) {
  const address = URL.createObjectURL(new Blob([text], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href: address, download: name }).click();
}
