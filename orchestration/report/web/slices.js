// A chosen hour's domain: a slice along two zones, and each zone's range.
"use strict";

(function showSlices(slices) {
  if (!slices) return;
  const [hour, across, up] = ["hour", "x", "y"].map((name) => byId(`slice-${name}`));
  const LOOKS = {
    published: { name: "Published rows", colour: COLOURS.published, fill: "rgba(22,34,46,0.07)" },
    completed: { name: "Completed rows", colour: COLOURS.completed, fill: "rgba(23,105,170,0.2)" },
  };
  const nameOf = (number) => slices.names[number] ?? "No constraint: the domain is open here";
  const wrapped = (name) => asText(name).replace(", contingency ", "<br>contingency ");

  function polygonOf(domain) {
    const own = domain.polygons[`${across.value} ${up.value}`];
    if (own) return own;
    const mirrored = domain.polygons[`${up.value} ${across.value}`];
    return { ...mirrored, corners: mirrored.corners.map(([x, y]) => [y, x]) };
  }

  function sliceTraces([kind, domain]) {
    const { corners, edges } = polygonOf(domain);
    const look = LOOKS[kind];
    const ring = [...corners, corners[0]];
    const middle = (axis) => corners.map((corner, i) => (corner[axis] + ring[i + 1][axis]) / 2);
    // An open side has no constraint, and so gets no line.
    const outline = (axis) => edges.flatMap((edge, i) =>
      (edge === null ? [] : [ring[i][axis], ring[i + 1][axis], null]));
    const shared = { name: look.name, legendgroup: kind, mode: "lines", hoverinfo: "skip" };
    return [{
      ...shared, x: ring.map(([x]) => x), y: ring.map(([, y]) => y), showlegend: false,
      line: { width: 0 }, fill: "toself", fillcolor: look.fill,
    }, {
      ...shared, x: outline(0), y: outline(1), line: { color: look.colour, width: 2 },
    }, {
      x: middle(0), y: middle(1), text: edges.map((edge) => wrapped(nameOf(edge))),
      mode: "markers", marker: { color: look.colour, size: 6 }, hoverinfo: "text",
      legendgroup: kind, showlegend: false,
    }];
  }

  function rangeTrace([kind, domain], furthest) {
    const ends = slices.zones.map((zone) => domain.ranges[zone] ?? [{}, {}]);
    const words = (end) => ("mw" in end ? `<b>${megawatts(end.mw)}</b>: ${wrapped(nameOf(end.by))}` : "unbounded");
    const lows = ends.map(([low]) => low.mw ?? -furthest);
    return {
      type: "bar", orientation: "h", name: LOOKS[kind].name, y: slices.zones, base: lows,
      x: ends.map(([, high], i) => (high.mw ?? furthest) - lows[i]),
      width: kind === "published" ? 0.66 : 0.36,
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
      edges.forEach((edge, i) => {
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

  function plot() {
    offer(up, slices.zones.filter((zone) => zone !== across.value).map((zone) => [zone, zone]));
    const chosen = slices.hours[hour.value];
    const domains = Object.entries(chosen.domains);
    const ends = domains.flatMap(([, domain]) => Object.values(domain.ranges).flat());
    const furthest = 1.1 * Math.max(1000, ...ends.map((end) => Math.abs(end.mw ?? 0)));
    const isOpen = ([, domain]) => Object.values(domain.ranges).flat().some((end) => !("mw" in end));
    byId("slice-note").textContent = [
      ...chosen.empty.map((kind) => `The ${kind} domain is empty: no net positions meet all its rows.`),
      ...domains.filter(isOpen).map(([kind]) => `The ${kind} domain is unbounded (hatched bars).`),
      "published" in chosen.domains || chosen.empty.includes("published") ? "" : "Nothing was published for this hour.",
    ].join(" ").trim();
    byId("slice-anchor").textContent = chosen.isThroughZero ? "" :
      "A RAM is negative, so zero is outside the domain. The slice passes through a point just inside it.";
    const axis = (text) => ({ title: { text }, tickformat: ",~f", zerolinecolor: COLOURS.axis });
    const around = (side) => {
      const values = [0, ...domains.flatMap(([, domain]) => polygonOf(domain).corners.map((c) => c[side]))];
      const [low, high] = [Math.min(...values), Math.max(...values)];
      return [low - 0.06 * (high - low) - 1, high + 0.06 * (high - low) + 1];
    };
    const layout = { height: 460, showlegend: true };
    draw(byId("slice"), domains.flatMap(sliceTraces), {
      ...layout, hovermode: "closest", hoverdistance: 40,
      xaxis: { ...axis(`${across.value} net position, MW`), range: around(0) },
      yaxis: { ...axis(`${up.value} net position, MW`), range: around(1) },
    });
    draw(byId("ranges"), domains.map((domain) => rangeTrace(domain, furthest)), {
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
  plot();
})(DATA.slices);
