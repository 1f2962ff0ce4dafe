"use strict";

const all = (selector, root = document) => Array.from(root.querySelectorAll(selector));

for (const control of all(".needs-script")) control.hidden = false;

document.getElementById("all-exact").addEventListener("change", (event) => {
  for (const number of all("details.number")) number.open = event.target.checked;
});
