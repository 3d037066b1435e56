"use strict";

// Every figure comes worked out and formatted. This only picks, orders and hides.
function enliven(table) {
  const FIRST_ROWS = 50;
  const find = (selector) => document.querySelector(selector);
  const data = JSON.parse(find("#ranking-data").textContent);
  const columns = new Map(data.columns.map(([name, , texts, keys]) => [name, { texts, keys }]));
  const headers = [...table.tHead.rows[0].cells];
  const rows = [...table.tBodies[0].rows];
  const names = rows.map((row) => row.cells[1].textContent.toLowerCase());
  const collator = new Intl.Collator(undefined, { numeric: true });
  const slider = find("#slider"), filter = find("#filter"), showAll = find("#shown button");
  let sortedBy = "rank", direction = 1, most = FIRST_ROWS;

  function update() {
    const stop = slider ? slider.valueAsNumber : 0;
    const now = (lists) => lists[Math.min(stop, lists.length - 1)];
    const byKey = (name, a, b) => now(columns.get(name).keys)[a] - now(columns.get(name).keys)[b];
    const compare = (a, b) => (sortedBy === "name" ? collator.compare(names[a], names[b]) : byKey(sortedBy, a, b));
    const words = filter.value.toLowerCase().split(/\s+/);
    const matches = [...rows.keys()].filter((index) => words.every((word) => names[index].includes(word)));
    matches.sort((a, b) => direction * compare(a, b) || byKey("rank", a, b));
    const shown = matches.slice(0, most);
    headers.forEach((header, position) => {
      const name = header.dataset.column;
      // Ranks and names begin with the least, and measures with the greatest.
      const rises = ["rank", "name", "rpn_rank"].includes(name) === direction > 0;
      header.setAttribute("aria-sort", name !== sortedBy ? "none" : rises ? "ascending" : "descending");
      if (name === "name") return;
      for (const index of shown) rows[index].cells[position].textContent = now(columns.get(name).texts)[index];
    });
    table.tBodies[0].replaceChildren(...shown.map((index) => rows[index]));
    if (slider) {
      find("#shown-time").textContent = find("#slider-time").textContent = data.times[stop];
      slider.setAttribute("aria-valuetext", data.times[stop]);
    }
    const filtered = filter.value.trim() ? ` The filter "${filter.value}" matches ${matches.length}.` : "";
    find("#shown span").textContent = `Showing ${shown.length} of the ${rows.length} rows.${filtered}`;
    find("#shown").hidden = shown.length === rows.length;
    showAll.hidden = shown.length === matches.length;
  }

  for (const header of headers) {
    const button = Object.assign(document.createElement("button"), { type: "button", textContent: header.textContent });
    header.replaceChildren(button);
    header.addEventListener("click", () => {
      direction = sortedBy === header.dataset.column ? -direction : 1;
      sortedBy = header.dataset.column;
      update();
    });
  }
  showAll.addEventListener("click", () => {
    most = rows.length;
    update();
  });
  find("#controls").addEventListener("input", update);
  find("#controls").hidden = false;
  update();
}

document.querySelectorAll("#modes").forEach(enliven);

// Not every browser opens the further sheets when a transfer leads into them.
document.querySelector("#tree")?.addEventListener("click", (event) => {
  const target = event.target.closest("a")?.getAttribute("href");
  if (target) document.querySelector(target).closest("details")?.setAttribute("open", "");
});
