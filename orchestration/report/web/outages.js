// One day's outages and splits, on the map and in the table beside it.
"use strict";

(function showOutages(outages) {
  if (!outages) return;
  const select = byId("outage-day");

  function cell(row, text, detail) {
    const own = row.insertCell();
    own.append(text);
    if (detail) own.appendChild(document.createElement("small")).textContent = detail;
    return own;
  }

  function show() {
    const day = outages.days.find(({ label }) => label === select.value);
    const table = byId("outage-rows");
    table.replaceChildren();
    for (const entry of day.rows) {
      const row = table.insertRow();
      cell(row, entry.name, entry.what);
      cell(row, entry.evidence, entry.reason).style.color = entry.colour;
      cell(row, entry.probability).className = "number";
    }
    byId("outage-note").textContent = day.summary || "Nothing is known to be out on this day.";
    if (!outages.map) return;
    // Plotly writes the axes' ranges back into the layout that it is given.
    draw(byId("outage-map"), [...outages.map.data, ...day.traces], structuredClone(outages.map.layout));
  }

  offer(select, outages.days.map(({ label }) => [label, label]), outages.opening);
  select.onchange = show;
  show();
})(DATA.outages);
