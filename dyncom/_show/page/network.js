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

const NETWORK_HEIGHT = 260, NETWORK_NAMES = 8;

function inPixels(points, width) {
  const scaled = (axis, room, edge) => {
    const values = points.map((point) => point[axis]), low = Math.min(...values), span = Math.max(...values) - low;
    return values.map((value) => edge + (room - 2 * edge) * (span ? (value - low) / span : 0.5));
  };
  const ys = scaled(1, NETWORK_HEIGHT, 22);
  return scaled(0, width, 40).map((x, i) => [x, ys[i]]);
}

/** For the best-connected members, a side on which the name covers no node and no other name. */
function namePlaces(spots, sizes, texts, width) {
  const taken = spots.map(([x, y], i) => ({ x, y, across: sizes[i] / 2, up: sizes[i] / 2 }));
  return spots.map(([x, y], i) => {
    const across = textWidth(texts[i]) / 2, up = 7, [dx, dy] = [across, up].map((reach) => reach + sizes[i] / 2 + 2);
    const sides = [["top center", 0, dy], ["bottom center", 0, -dy], ["middle right", dx, 0], ["middle left", -dx, 0]];
    const free = ([, right, above]) => x + right > across && x + right < width - across &&
      taken.every((box) => Math.abs(box.x - x - right) >= box.across + across || Math.abs(box.y - y - above) >= box.up + up);
    const side = taken.length < spots.length + NETWORK_NAMES ? sides.find(free) : undefined;
    if (side) taken.push({ x: x + side[1], y: y + side[2], across, up });
    return side?.[0];
  });
}

function drawNetwork(node, community, joiners) {
  const { nodes, degrees, ends, weights } = data.networks[community.id], members = membersOf(community);
  const ties = weights.map((weight, i) => ({ a: ends[2 * i], b: ends[2 * i + 1], weight }));
  const points = positions(nodes.length, ties), actors = nodes.map((position) => members[position]);
  const names = actors.map((actor) => data.actors.name[actor]), roles = nodes.map((position) => roleOf(community, position));
  const hidden = { visible: false, fixedrange: true }, { colour } = community.lineage;
  const sizes = degrees.map((degree) => 6 + 7 * Math.sqrt(degree / (degrees[0] || 1)));
  const texts = names.map((name) => shortened(name, 20)), width = node.clientWidth;
  const spots = inPixels(points, width), places = namePlaces(spots, sizes, texts, width);
  const lines = grouped(ties, (tie) => tie.weight).map(([weight, same]) => ({
    ...joined(same.map(({ a, b }) => [spots[a], spots[b]])),
    line: { width: 0.4 + Math.abs(weight) / 7, color: tint(weight > 0 ? MUTED : "#d1495b", 0.15 + Math.abs(weight) / 30) },
  }));
  Plotly.newPlot(node, [...lines, {
    name: "members", mode: "markers+text", cliponaxis: false, customdata: actors,
    x: spots.map((spot) => spot[0]), y: spots.map((spot) => spot[1]),
    text: texts.map((text, i) => (places[i] ? plotText(text) : "")),
    textposition: places.map((place) => place ?? "top center"), textfont: { size: 11, shadow: "0 0 2px white, 0 0 2px white, 0 0 3px white" },
    hoverinfo: "text", hovertext: names.map((name, i) => `<b>${plotText(name)}</b><br>${roles[i]}, ${counted(degrees[i], "tie")} inside`),
    marker: {
      opacity: 1,
      size: sizes,
      color: roles.map((role) => (role === data.roles[0] ? colour : "white")),
      line: { width: 1.5, color: actors.map((actor) => (joiners.has(actor) ? INK : colour)) },
    },
  }], {
    ...LAYOUT, width, height: NETWORK_HEIGHT, margin: { l: 0, r: 0, t: 0, b: 0 }, showlegend: false,
    hovermode: "closest", xaxis: { ...hidden, range: [0, width] }, yaxis: { ...hidden, range: [0, NETWORK_HEIGHT] },
  }, CONFIG);
  node.on("plotly_click", (event) => setTimeout(() => select({ actor: event.points[0].customdata })));
}
