// A chosen border's price spread, stacked by constraint, and those constraints on the map.
"use strict";

(function showPrices(prices) {
  if (!prices) return;
  const choice = byId("price-border");
  const PALETTE = DATA.template.layout.colorway;
  const MINUTE = 60000;
  const euros = (value) => value.toFixed(2).replace("-", "−");
  const spreadOf = (border) => border.split(" ").reverse().join(" less ");
  const wrapped = (name) => asText(name).replace(", contingency ", "<br>contingency ");

  function bars({ at, values }, name, colour) {
    const lengths = at.map((unit) => prices.minutes[unit] * MINUTE);
    return {
      type: "bar", name: asText(name), x: at.map((unit) => prices.times[unit]), y: values,
      width: lengths, offset: 0, marker: { color: colour, line: { width: 0 } }, showlegend: false,
      customdata: at.map(() => wrapped(name)),
      hovertemplate: "%{x|%d %b %H:%M}: <b>%{y:.2f} €/MWh</b><br>%{customdata}<extra></extra>",
    };
  }

  // A level line over each market time unit, as wide as its bar.
  function observedSteps(values) {
    const x = [], y = [];
    prices.times.forEach((start, unit) => {
      const time = Date.parse(`${start.replace(" ", "T")}Z`) + prices.minutes[unit] * MINUTE;
      const end = new Date(time).toISOString().slice(0, 16).replace("T", " ");
      x.push(start, end);
      y.push(values[unit], values[unit]);
      if (prices.times[unit + 1] !== end) { x.push(end); y.push(null); }
    });
    return {
      x, y, name: "Observed spread", mode: "lines", line: { color: COLOURS.published, width: 1.5 },
      hovertemplate: "%{x|%d %b %H:%M}: <b>%{y:.2f} €/MWh</b> observed<extra></extra>",
    };
  }

  function placeTrace({ name, element }, number) {
    const ends = prices.places[element];
    if (!ends) return [];
    const [lon, lat, toLon, toLat] = ends;
    const colour = PALETTE[number];
    return [{
      x: [lon, toLon], y: [lat, toLat], mode: "lines", line: { color: colour, width: 4 }, hoverinfo: "skip",
    }, {
      x: [(lon + toLon) / 2], y: [(lat + toLat) / 2], mode: "markers+text", text: [String(number + 1)],
      marker: { color: colour, size: 17, line: { color: "white", width: 1 } },
      textfont: { color: "white", size: 11 }, hovertext: [wrapped(name)], hoverinfo: "text",
    }];
  }

  function drawMap(constraints) {
    const seen = new Map();
    const places = constraints.map((constraint, number) => {
      const traces = placeTrace(constraint, number);
      if (!traces.length) return traces;
      // One element can be active under several contingencies, so their numbers stand in a row.
      const spot = `${traces[1].x[0].toFixed(1)} ${traces[1].y[0].toFixed(1)}`;
      traces[1].x[0] += 0.9 * (seen.get(spot) ?? 0);
      seen.set(spot, (seen.get(spot) ?? 0) + 1);
      return traces;
    }).filter((traces) => traces.length);
    const { data, layout } = structuredClone(prices.map);
    const traces = [...data, ...places.map(([line]) => line), ...places.map(([, dot]) => dot)];
    draw(byId("price-map"), traces, { ...layout, showlegend: false });
  }

  function listCauses(constraints) {
    byId("price-causes").replaceChildren();
    constraints.forEach(({ name, element, mean, hours }, number) => {
      const row = byId("price-causes").insertRow();
      const key = Object.assign(row.insertCell(), { textContent: number + 1 });
      Object.assign(key.style, { background: PALETTE[number], color: "white", textAlign: "center" });
      row.insertCell().textContent = name + (prices.map && !prices.places[element] ? " (not on the map)" : "");
      for (const textContent of [euros(mean), hours]) {
        Object.assign(row.insertCell(), { textContent, className: "number" });
      }
    });
  }

  function plot() {
    const { constraints, others, observed, notes } = prices.borders[choice.value];
    const traces = constraints.map(({ parts, name }, number) => bars(parts, name, PALETTE[number]));
    if (others.at.length) traces.push({ ...bars(others, "Other constraints", COLOURS.range), showlegend: true });
    if (observed.some((value) => value !== null)) traces.push(observedSteps(observed));
    draw(byId("price-spread"), traces, {
      height: 360, barmode: "relative", hovermode: "closest", showlegend: true,
      xaxis: { type: "date", title: { text: "UTC" } },
      yaxis: { title: { text: `Price of ${spreadOf(choice.value)}, €/MWh` } },
    });
    byId("price-note").textContent = notes;
    listCauses(constraints);
    if (prices.map) drawMap(constraints);
  }

  offer(choice, Object.keys(prices.borders).map((border) => [border, spreadOf(border)]), prices.chosen);
  choice.onchange = plot;
  plot();
})(DATA.prices);
