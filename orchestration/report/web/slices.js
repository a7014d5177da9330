// A chosen hour's domain: a slice along two zones, and each zone's range.
"use strict";

(function showSlices(slices) {
  if (!slices) return;
  const [hour, across, up, view] = ["hour", "x", "y", "view"].map((name) => byId(`slice-${name}`));
  const LOOKS = {
    market: { name: "Market (with LTAs)", colour: "#2a9d8f", fill: "rgba(42,157,143,0.12)", line: 5, bar: 0.86 },
    published: { name: "Published rows", colour: COLOURS.published, fill: "rgba(22,34,46,0.07)", line: 2, bar: 0.58 },
    completed: { name: "Completed rows", colour: COLOURS.completed, fill: "rgba(23,105,170,0.2)", line: 2, bar: 0.3 },
  };
  const VIEWS = [["projection", "are free (projection)"], ["slice", "share the balance (slice)"]];
  const CLEARED = {
    name: "Clearing point", mode: "markers", legendgroup: "cleared",
    marker: { color: "#d9730d", size: 11, symbol: "diamond", line: { color: "white", width: 1.5 } },
  };
  const nameOf = (number) => slices.names[number] ?? "No constraint: the domain is open here";
  const wrapped = (name) => asText(name).replace(", contingency ", "<br>contingency ");

  // Where each two neighbouring lines x cos θ + y sin θ = support meet.
  function cornersOf(supports) {
    const step = (2 * Math.PI) / supports.length;
    return supports.map((support, i) => {
      const along = (supports[(i + 1) % supports.length] - support * Math.cos(step)) / Math.sin(step);
      const [cos, sin] = [Math.cos(i * step), Math.sin(i * step)];
      return [support * cos - along * sin, support * sin + along * cos];
    });
  }

  function polygonOf(domain) {
    const isMirrored = !(`${across.value} ${up.value}` in domain.polygons);
    const pair = isMirrored ? `${up.value} ${across.value}` : `${across.value} ${up.value}`;
    const own = view.value === "slice" ? domain.polygons[pair] : { corners: cornersOf(domain.supports[pair] ?? []) };
    const corners = (own?.corners ?? []).map(([x, y]) => (isMirrored ? [y, x] : [x, y]));
    return { corners, edges: own?.edges };
  }

  function clearingTraces(cleared) {
    if (!(across.value in cleared && up.value in cleared)) return [];
    const words = [across.value, up.value].map((zone) => `${zone} ${megawatts(cleared[zone])}`);
    return [{
      ...CLEARED, x: [cleared[across.value]], y: [cleared[up.value]],
      text: [`Cleared: ${words.join(", ")}`], hoverinfo: "text",
    }];
  }

  function clearedPositions(cleared) {
    const zones = slices.zones.filter((zone) => zone in cleared);
    return zones.length ? [{
      ...CLEARED, x: zones.map((zone) => cleared[zone]), y: zones, marker: { ...CLEARED.marker, size: 9 },
      text: zones.map((zone) => `Cleared: ${megawatts(cleared[zone])}`), hoverinfo: "text",
    }] : [];
  }

  function viewNote(chosen) {
    if (view.value === "projection") {
      return "Every pair of net positions that the two zones can reach, drawn from 36 tangents and without allocation constraints. An open domain is not drawn.";
    }
    return [
      "The other zones share the balance equally, and virtual hubs stay put.",
      chosen.isThroughZero ? "" : "A RAM is negative, so zero is outside the domain. The slice passes through a point just inside it.",
      Object.keys(chosen.cleared).length ? "The auction did not share so, and its clearing point may lie outside the slice." : "",
    ].join(" ").trim();
  }

  function sliceTraces([kind, domain]) {
    const { corners, edges } = polygonOf(domain);
    if (!corners.length) return [];
    const look = LOOKS[kind];
    const ring = [...corners, corners[0]];
    const middle = (axis) => corners.map((corner, i) => (corner[axis] + ring[i + 1][axis]) / 2);
    // An open side has no constraint, and so gets no line.
    const outline = (axis) => corners.flatMap((_, i) =>
      (edges?.[i] === null ? [] : [ring[i][axis], ring[i + 1][axis], null]));
    const shared = { name: look.name, legendgroup: kind, mode: "lines", hoverinfo: "skip" };
    return [{
      ...shared, x: ring.map(([x]) => x), y: ring.map(([, y]) => y), showlegend: false,
      line: { width: 0 }, fill: "toself", fillcolor: look.fill,
    }, {
      ...shared, x: outline(0), y: outline(1), line: { color: look.colour, width: look.line },
    }, ...(edges ? [{
      x: middle(0), y: middle(1), text: edges.map((edge) => wrapped(nameOf(edge))),
      mode: "markers", marker: { color: look.colour, size: 6 }, hoverinfo: "text",
      legendgroup: kind, showlegend: false,
    }] : [])];
  }

  function rangeTrace([kind, domain], furthest) {
    const ends = slices.zones.map((zone) => domain.ranges[zone] ?? [{}, {}]);
    const words = (end) => ("mw" in end ? `<b>${megawatts(end.mw)}</b>: ${wrapped(nameOf(end.by))}` : "unbounded");
    const lows = ends.map(([low]) => low.mw ?? -furthest);
    return {
      type: "bar", orientation: "h", name: LOOKS[kind].name, y: slices.zones, base: lows,
      x: ends.map(([, high], i) => (high.mw ?? furthest) - lows[i]),
      width: LOOKS[kind].bar,
      marker: {
        color: kind === "published" ? COLOURS.range : LOOKS[kind].colour,
        pattern: { shape: ends.map((pair) => (pair.every((end) => "mw" in end) ? "" : "/")) },
      },
      hovertext: ends.map(([low, high]) => `Min ${words(low)}<br>Max ${words(high)}`),
      hoverinfo: "text",
    };
  }

  function listEdges(domains) {
    byId("slice-edges").replaceChildren();
    for (const [kind, domain] of domains) {
      const { corners, edges } = polygonOf(domain);
      edges?.forEach((edge, i) => {
        const row = byId("slice-edges").insertRow();
        const ends = [corners[i], corners[(i + 1) % corners.length]];
        row.insertCell().textContent = LOOKS[kind].name;
        row.insertCell().textContent = nameOf(edge);
        for (const corner of ends) {
          const textContent = corner.map(megawatts).join(" / ").replace(" MW /", " /");
          Object.assign(row.insertCell(), { textContent, className: "number" });
        }
      });
    }
  }

  let wantedView = Object.keys(slices.hours[slices.chosenHour].cleared).length ? "projection" : "slice";

  function plot() {
    offer(up, slices.zones.filter((zone) => zone !== across.value).map((zone) => [zone, zone]));
    const chosen = slices.hours[hour.value];
    const domains = Object.entries(chosen.domains);
    const canProject = domains.some(([, domain]) => Object.keys(domain.supports ?? {}).length);
    offer(view, VIEWS.slice(canProject ? 0 : 1), wantedView);
    byId("slice-title").textContent = `Two-zone ${view.value}`;
    byId("slice-details").hidden = view.value !== "slice";
    const ends = domains.flatMap(([, domain]) => slices.zones.flatMap((zone) => domain.ranges[zone] ?? []));
    const furthest = 1.1 * Math.max(1000, ...ends.map((end) => Math.abs(end.mw ?? 0)));
    const isOpen = ([, domain]) => Object.values(domain.ranges).flat().some((end) => !("mw" in end));
    byId("slice-note").textContent = [
      ...chosen.empty.map((kind) => `The ${kind} domain is empty: no net positions meet all its rows.`),
      ...domains.filter(isOpen).map(([kind]) => `The ${kind} domain is unbounded (hatched bars).`),
      "published" in chosen.domains || chosen.empty.includes("published") ? "" : "Nothing was published for this hour.",
    ].join(" ").trim();
    byId("slice-anchor").textContent = viewNote(chosen);
    const axis = (text) => ({ title: { text }, tickformat: ",~f", zerolinecolor: COLOURS.axis });
    const around = (side) => {
      const values = [0, chosen.cleared[[across, up][side].value] ?? 0, ...domains.flatMap(([, domain]) => polygonOf(domain).corners.map((c) => c[side]))];
      const [low, high] = [Math.min(...values), Math.max(...values)];
      return [low - 0.06 * (high - low) - 1, high + 0.06 * (high - low) + 1];
    };
    const layout = { height: 460, showlegend: true };
    draw(byId("slice"), [...domains.flatMap(sliceTraces), ...clearingTraces(chosen.cleared)], {
      ...layout, hovermode: "closest", hoverdistance: 40,
      xaxis: { ...axis(`${across.value} net position, MW`), range: around(0) },
      yaxis: { ...axis(`${up.value} net position, MW`), range: around(1) },
    });
    const bars = domains.map((domain) => rangeTrace(domain, furthest));
    draw(byId("ranges"), [...bars, ...clearedPositions(chosen.cleared)], {
      ...layout, barmode: "overlay", hovermode: "closest",
      xaxis: { ...axis("Net position, MW (exports are positive)"), range: [-furthest, furthest] },
      yaxis: { autorange: "reversed" },
    });
    listEdges(domains);
  }

  const zones = slices.zones.map((zone) => [zone, zone]);
  offer(hour, slices.hours.map(({ label }, position) => [position, label]), slices.chosenHour);
  offer(across, zones, "DE");
  offer(up, zones, "FR");
  hour.onchange = across.onchange = up.onchange = plot;
  view.onchange = () => { wantedView = view.value; plot(); };
  plot();
})(DATA.slices);
