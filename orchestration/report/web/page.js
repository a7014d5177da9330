// What the sections' scripts share, and the figures that Python has laid out.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const COLOURS = DATA.colours;
const byId = (id) => document.getElementById(id);
const megawatts = (value) => `${Math.round(value).toLocaleString("en").replace("-", "−")} MW`;

// Plotly would take tags in a name for links and styles.
const asText = (name) => name.replace(/&/g, "&amp;").replace(/</g, "&lt;").replace(/>/g, "&gt;");

function draw(target, traces, layout) {
  target.style.height = `${layout.height}px`;
  return Plotly.react(target, traces, { template: DATA.template, ...layout }, {
    responsive: true,
    displaylogo: false,
    // Named one by one, so that no button that sends data anywhere can appear.
    modeBarButtons: [["zoom2d", "pan2d", "resetScale2d", "toImage"]],
  });
}

// Fill a list with [value, label] pairs, and keep its choice if that is still among them.
function offer(select, choices, wanted = select.value) {
  select.replaceChildren(...choices.map(([value, label]) => new Option(label, value)));
  if (choices.some(([value]) => String(value) === String(wanted))) select.value = wanted;
}

for (const [id, figure] of Object.entries(DATA.figures)) {
  draw(byId(id), figure.data, figure.layout);
}

for (const [id, choices] of Object.entries(DATA.choices)) {
  const select = byId(`${id}-choice`);
  offer(select, choices.map(([label], position) => [position, label]));
  select.onchange = () => {
    const [, figure] = structuredClone(choices[select.value]);
    draw(byId(id), figure.data, figure.layout);
  };
  select.onchange();
}
