// A chosen constraint's PTDF, Fref and RAM over time.
"use strict";

(function showSeries(series) {
  const HOUR_MS = 3600000;
  const MISSING = -32768;
  const [search, element, situation, from, to] =
    ["search", "element", "case", "from", "to"].map((name) => byId(`series-${name}`));
  const timeAt = (hour) => new Date(series.startMs + hour * HOUR_MS).toISOString().slice(0, 16);
  const times = Array.from({ length: series.hourCount }, (_, hour) => timeAt(hour));
  let isPairChosen = false;

  async function unpack(text) {
    const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
    const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
    const whole = new Int16Array(await new Response(stream).arrayBuffer());
    for (let i = 1; i < whole.length; i++) whole[i] += whole[i - 1];
    return Object.fromEntries(Object.entries(series.steps).map(([name, step], row) => [
      name,
      Array.from(whole.subarray(row * times.length, (row + 1) * times.length),
        (units) => (units === MISSING ? NaN : units * step)),
    ]));
  }

  // The exchange that loads the constraint most.
  function choosePair(values) {
    const mean = (hub) => {
      const known = values[`ptdf_${hub}`].filter(Number.isFinite);
      return known.reduce((sum, value) => sum + value, 0) / known.length || 0;
    };
    const range = (hubs) => Math.max(...hubs.map(mean)) - Math.min(...hubs.map(mean));
    const hubs = range(series.zones) > 0 ? series.zones : series.hubs;
    const ordered = [...hubs].sort((one, other) => mean(other) - mean(one));
    [from.value, to.value] = [ordered[0], ordered.at(-1)];
  }

  // Plotly fills across gaps, so on both sides of one the band closes onto its middle.
  function bandEdge(edge, middle) {
    const [x, y] = [[], []];
    const isGap = (hour) => hour in edge && !Number.isFinite(edge[hour] + middle[hour]);
    for (const [hour, time] of times.entries()) {
      if (isGap(hour)) continue;
      const closing = (side) => (isGap(hour + side) ? [middle[hour]] : []);
      for (const value of [...closing(-1), edge[hour], ...closing(1)]) {
        x.push(time);
        y.push(value);
      }
    }
    return { x, y };
  }

  function panel(number, name, format, middle, low, high, isPublished) {
    const shared = { x: times, yaxis: `y${number}`, mode: "lines", showlegend: number === 1 };
    const edge = { ...shared, line: { width: 0 }, hoverinfo: "skip", legendgroup: "band" };
    const dotSize = times.length > 400 ? 3.5 : 6;
    return [
      { ...edge, ...bandEdge(low, middle), showlegend: false },
      { ...edge, ...bandEdge(high, middle), name: "90 % interval", fill: "tonexty", fillcolor: COLOURS.band },
      {
        ...shared, y: middle, name: "Completed", legendgroup: "completed",
        line: { color: COLOURS.completed, width: 1.5 },
        customdata: low.map((value, hour) => [value, high[hour]]),
        hovertemplate: `${name} <b>%{y:${format}}</b> ` +
          `(%{customdata[0]:${format}} to %{customdata[1]:${format}})<extra></extra>`,
      },
      {
        ...shared, name: "Published", legendgroup: "published", mode: "markers", hoverinfo: "skip",
        y: middle.map((value, hour) => (isPublished[hour] === 1 ? value : null)),
        marker: { color: COLOURS.published, size: dotSize },
      },
    ];
  }

  async function plot() {
    const chosen = situation.value;
    const constraint = series.constraints[chosen];
    if (!constraint) return;
    const values = await unpack(constraint.values);
    if (chosen !== situation.value) return;
    if (!isPairChosen) choosePair(values);
    const source = values[`ptdf_${from.value}`];
    const ptdf = to.value ? source.map((value, i) => value - values[`ptdf_${to.value}`][i]) : source;
    const band = (middle, errors, factor) => [-1, 1].map((side) =>
      middle.map((value, i) => value + side * series.errorsInBand * factor * errors[i]));
    const published = values.is_published;
    byId("series-note").textContent = `Published in ${constraint.publishedCount} of ` +
      `${published.filter(Number.isFinite).length} hours.${constraint.origin ? ` Filled in as: ${constraint.origin}.` : ""}`;
    await draw(byId("series"), [
      ...panel(1, "PTDF", ".4f", ptdf, ...band(ptdf, values.se_ptdf, to.value ? Math.SQRT2 : 1), published),
      ...panel(2, "Fref", ",.0f", values.fref_mw, ...band(values.fref_mw, values.se_fref_mw, 1), published),
      ...panel(3, "RAM", ",.0f", values.ram_mw, values.ram_low_mw, values.ram_high_mw, published),
    ], {
      height: 580, hovermode: "x unified", hoversubplots: "axis", legend: { traceorder: "normal" },
      xaxis: {
        type: "date", anchor: "y3", title: { text: "UTC" }, hoverformat: "%a %d %b %H:%M UTC",
        range: [timeAt(-0.5), timeAt(times.length - 0.5)],
      },
      yaxis: { domain: [0.7, 1], title: { text: `PTDF ${from.value}${to.value && ` → ${to.value}`}` } },
      yaxis2: { domain: [0.35, 0.65], title: { text: "Fref, MW" }, tickformat: ",~f" },
      yaxis3: { domain: [0, 0.3], title: { text: "RAM, MW" }, tickformat: ",~f" },
    });
  }

  function listCases() {
    const own = [...series.constraints.entries()].filter(([, c]) => c.element === element.value);
    offer(situation, own.map(([position, c]) => [position, `(${c.publishedCount} h) ${c.case}`]));
    isPairChosen = false;
    plot();
  }

  function listElements(wanted) {
    const words = search.value.toLowerCase().split(/\s+/);
    const names = [...new Set(series.constraints.map((constraint) => constraint.element))]
      .filter((name) => words.every((word) => name.toLowerCase().includes(word))).sort();
    if (!names.length) {
      byId("series-note").textContent = "No element in this page has that in its name.";
      return;
    }
    offer(element, names.map((name) => [name, name]), wanted);
    listCases();
  }

  const hubs = series.hubs.map((hub) => [hub, hub]);
  offer(from, hubs);
  offer(to, [...hubs, ["", "slack"]]);
  search.oninput = () => listElements();
  element.onchange = listCases;
  situation.onchange = plot;
  from.onchange = to.onchange = () => { isPairChosen = true; plot(); };
  listElements(series.constraints[0].element);
})(DATA.series);
