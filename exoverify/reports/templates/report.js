"use strict";

const all = (selector, root = document) => Array.from(root.querySelectorAll(selector));

for (const control of all(".needs-script")) control.hidden = false;

document.getElementById("all-exact").addEventListener("change", (event) => {
  for (const number of all("details.number")) number.open = event.target.checked;
});

// Gives a function that packs the graph's visible claims together, or puts back the full drawing.
function packer(graph, nodes, edges) {
  const ROW = 24, MARGIN = 64, GAP = 6;
  const svg = graph.querySelector("svg"), width = svg.viewBox.baseVal.width, bands = all(".band", svg);
  const moving = [[[svg], "viewBox"], [[...nodes, ...bands], "transform"], [all(".band rect", svg), "height"], [edges, "d"]];
  const drawn = moving.flatMap(([elements, name]) => elements.map((e) => [e, name, e.getAttribute(name)]));

  return (isFiltered) => {
    for (const [element, name, value] of drawn) element.setAttribute(name, value);
    const shown = nodes.filter((node) => !node.hasAttribute("hidden")), centres = new Map();
    let top = 0;
    for (const band of bands) {
      const members = shown.filter((node) => node.dataset.band === band.dataset.band);
      band.toggleAttribute("hidden", !members.length);
      if (!isFiltered || !members.length) continue;
      let x = MARGIN, y = top + ROW;
      for (const node of members) {
        const length = node.querySelector("rect").width.baseVal.value;
        if (x + length > width) [x, y] = [MARGIN, y + ROW];
        node.setAttribute("transform", `translate(${x} ${y})`);
        centres.set(node.dataset.id, [x + length / 2, y]);
        x += length + GAP;
      }
      band.setAttribute("transform", `translate(0 ${top})`);
      band.querySelector("rect").setAttribute("height", y + ROW - top - 3);
      top = y + ROW;
    }
    if (!isFiltered) return;
    svg.setAttribute("viewBox", `0 0 ${width} ${top || 1}`);
    for (const edge of edges.filter((edge) => !edge.hasAttribute("hidden"))) {
      const [x0, y0] = centres.get(edge.dataset.from), [x1, y1] = centres.get(edge.dataset.to), y = (y0 + y1) / 2;
      edge.setAttribute("d", `M${x0},${y0 + 9}C${x0},${y} ${x1},${y} ${x1},${y1 - 9}`);
    }
  };
}

function connectClaims() {
  const section = document.getElementById("claims");
  if (!section) return;
  const [filter, topic, search, count, chosen, graph] = ["filter", "topic", "search", "count", "chosen", "graph"]
    .map((name) => document.getElementById("claim-" + name));
  const rows = new Map(all(".claim").map((row) => [row.dataset.id, row]));
  const nodes = all(".claim-node", graph), edges = all(".edge", graph);
  const supports = new Map(Array.from(rows.keys(), (id) => [id, []]));
  for (const edge of edges) supports.get(edge.dataset.to).push(edge.dataset.from);
  const pack = packer(graph, nodes, edges);
  let selected = null;

  function passes(row) {
    const status = filter.querySelector("[name=status]:checked").value;
    return (!status || row.dataset.status === status)
      && (!topic.value || row.dataset.topic === topic.value)
      && row.textContent.toLowerCase().includes(search.value.trim().toLowerCase());
  }

  function update() {
    // A Set's loop also visits what is added during it.
    const chain = new Set(selected ? [selected] : []);
    for (const id of chain) supports.get(id).forEach((support) => chain.add(support));
    const shown = new Set(Array.from(rows.keys()).filter((id) => passes(rows.get(id))));

    for (const [id, row] of rows) row.hidden = !shown.has(id);
    for (const list of all(".topic-list")) list.hidden = !list.querySelector(".claim:not([hidden])");
    for (const node of nodes) {
      node.toggleAttribute("hidden", !shown.has(node.dataset.id));
      node.classList.toggle("in-chain", chain.has(node.dataset.id));
      node.classList.toggle("selected", node.dataset.id === selected);
    }
    for (const edge of edges) {
      edge.toggleAttribute("hidden", !shown.has(edge.dataset.from) || !shown.has(edge.dataset.to));
      edge.classList.toggle("in-chain", chain.has(edge.dataset.to));
      edge.classList.toggle("direct", edge.dataset.to === selected);
    }
    pack(shown.size < rows.size);
    graph.classList.toggle("following", selected !== null);
    graph.classList.toggle("filtered", shown.size < rows.size);
    graph.classList.toggle("sparse", edges.filter((edge) => !edge.hasAttribute("hidden")).length <= 60);
    count.textContent = shown.size < rows.size ? `Showing ${shown.size} of ${rows.size} claims.` : "";
    chosen.hidden = !selected;
    if (selected) {
      const link = chosen.querySelector("a"), statement = rows.get(selected).querySelector(".statement");
      link.textContent = link.dataset.link = selected;
      link.href = "#claim-" + selected;
      chosen.querySelector("span").textContent = `rests on ${chain.size - 1} in all. ${statement.textContent}`;
    }
  }

  function select(id) {
    selected = id;
    update();
  }

  filter.addEventListener("input", update);
  chosen.querySelector("button").addEventListener("click", () => select(null));
  document.addEventListener("keydown", (event) => event.key === "Escape" && select(null));
  document.addEventListener("click", (event) => {
    const node = event.target.closest("#claim-graph .claim-node"), link = event.target.closest("[data-link]");
    if (link) section.open = true;
    if (node) {
      event.preventDefault();
      select(node.dataset.id === selected ? null : node.dataset.id);
    } else if (link && rows.get(link.dataset.link).hidden) {
      // A link must lead somewhere, so it lifts the filter that hides its claim.
      filter.querySelector("[name=status]").checked = true;
      topic.value = search.value = "";
      update();
    }
  });
  // A browser may restore the controls when the page is reopened.
  window.addEventListener("pageshow", update);
}

connectClaims();
