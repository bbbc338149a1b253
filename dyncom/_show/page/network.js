// The network inside one community.

/** Positions by stress majorisation (Gansner, Koren and North 2004) on the number of hops. */
function positions(count, ties) {
  const hops = Array.from({ length: count }, (_, a) => Array.from({ length: count }, (_, b) => (a === b ? 0 : Infinity)));
  for (const { a, b, weight } of ties) if (weight > 0) hops[a][b] = hops[b][a] = 1.5 - weight / 12;
  for (let via = 0; via < count; via++) for (const row of hops) for (let b = 0; b < count; b++) {
    row[b] = Math.min(row[b], row[via] + hops[via][b]);
  }
  const apart = 1 + Math.max(1, ...hops.flat().filter(Number.isFinite));
  const points = hops.map((_, i) => [Math.sqrt(i) * Math.cos(2.4 * i), Math.sqrt(i) * Math.sin(2.4 * i)]);
  for (let round = 0; round < 120 && count > 1; round++) {
    points.forEach((point, a) => {
      let x = 0, y = 0, total = 0;
      points.forEach((other, b) => {
        if (a === b) return;
        const wanted = Math.min(hops[a][b], apart), pull = wanted ** -2;
        const stretch = wanted / (Math.hypot(point[0] - other[0], point[1] - other[1]) || 1);
        x += pull * (other[0] + stretch * (point[0] - other[0]));
        y += pull * (other[1] + stretch * (point[1] - other[1]));
        total += pull;
      });
      point[0] = x / total;
      point[1] = y / total;
    });
  }
  return points;
}

function drawNetwork(node, community, joiners) {
  const { nodes, degrees, ends, weights } = data.networks[community.id], members = membersOf(community);
  const ties = weights.map((weight, i) => ({ a: ends[2 * i], b: ends[2 * i + 1], weight }));
  const points = positions(nodes.length, ties), actors = nodes.map((position) => members[position]);
  const names = actors.map((actor) => data.actors.name[actor]), roles = nodes.map((position) => roleOf(community, position));
  const lines = grouped(ties, (tie) => tie.weight).map(([weight, same]) => ({
    ...joined(same.map(({ a, b }) => [points[a], points[b]])),
    line: { width: 0.4 + Math.abs(weight) / 7, color: tint(weight > 0 ? MUTED : "#d1495b", 0.15 + Math.abs(weight) / 30) },
  }));
  const hidden = { visible: false, fixedrange: true }, { colour } = community.lineage;
  const span = Math.max(...[0, 1].map((axis) => Math.max(...points.map((p) => p[axis])) - Math.min(...points.map((p) => p[axis])))) || 1;
  const named = [];
  points.forEach(([x, y], i) => {
    const clear = named.every((j) => Math.abs(points[j][0] - x) > span * 0.4 || Math.abs(points[j][1] - y) > span * 0.08);
    if (clear && named.length < 6) named.push(i);
  });
  Plotly.newPlot(node, [...lines, {
    name: "members", mode: "markers+text", cliponaxis: false, customdata: actors,
    x: points.map((point) => point[0]), y: points.map((point) => point[1]),
    text: names.map((name, i) => (named.includes(i) ? plotText(shortened(name, 20)) : "")),
    textposition: "top center", textfont: { size: 11, shadow: "0 0 2px white, 0 0 2px white, 0 0 3px white" },
    hoverinfo: "text", hovertext: names.map((name, i) => `<b>${plotText(name)}</b><br>${roles[i]}, ${counted(degrees[i], "tie")} inside`),
    marker: {
      opacity: 1,
      size: degrees.map((degree) => 6 + 7 * Math.sqrt(degree / (degrees[0] || 1))),
      color: roles.map((role) => (role === data.roles[0] ? colour : "white")),
      line: { width: 1.5, color: actors.map((actor) => (joiners.has(actor) ? INK : colour)) },
    },
  }], {
    ...LAYOUT, width: node.clientWidth, height: 260, margin: { l: 16, r: 16, t: 10, b: 4 }, showlegend: false,
    hovermode: "closest", xaxis: hidden, yaxis: hidden,
  }, CONFIG);
  node.on("plotly_click", (event) => setTimeout(() => select({ actor: event.points[0].customdata })));
}
