"use strict";

const all = (selector, root = document) => Array.from(root.querySelectorAll(selector));

for (const control of all(".needs-script")) control.hidden = false;

document.getElementById("all-exact").addEventListener("change", (event) => {
  for (const number of all("details.number")) number.open = event.target.checked;
});

function connectClaims() {
  const section = document.getElementById("claims");
  if (!section) return;
  const [filter, topic, search, count, chosen, graph] = ["filter", "topic", "search", "count", "chosen", "graph"]
    .map((name) => document.getElementById("claim-" + name));
  const rows = new Map(all(".claim").map((row) => [row.dataset.id, row]));
  const nodes = all(".claim-node"), edges = all(".edge", graph);
  const supports = new Map(Array.from(rows.keys(), (id) => [id, []]));
  for (const edge of edges) supports.get(edge.dataset.to).push(edge.dataset.from);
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
    }
    graph.classList.toggle("following", selected !== null);
    graph.classList.toggle("filtered", shown.size < rows.size);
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
    const node = event.target.closest(".claim-node"), link = event.target.closest("[data-link]");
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
