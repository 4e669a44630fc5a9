// The rate-quality curves of the chosen source.

const isHull = "hull" in byId("rate-charts").dataset;
const placed = (encodes) => ({ x: encodes.map(({ rate }) => rate / 1000), y: encodes.map(({ score }) => score) });

function markers(encodes, key, marker) {
  return {
    ...placed(encodes),
    mode: "markers",
    marker,
    text: encodes.map(({ name, size, reason }) => literal([name, isHull && size, reason].filter(Boolean).join(", "))),
    hovertemplate: `%{text}<br>%{x:,.1f} kbit/s<br><b>%{y:.${data.scales[key].decimals}f}</b><extra></extra>`,
  };
}

// The curves that the hull is made of, one for each picture size.
function sizeTraces(encodes, colour) {
  const sizes = [...new Set(encodes.map(({ size }) => size))].filter(Boolean);
  return sizes.map((size) => ({
    ...placed(encodes.filter((encode) => encode.size === size).sort((a, b) => a.rate - b.rate)),
    mode: "lines",
    line: { color: colour, width: 1, dash: "dot" },
    hoverinfo: "skip",
  }));
}

function rateTraces(curve, key) {
  const colour = colourOf(data.rates.encoders.indexOf(curve.encoder));
  const [rates, scores] = curve.points;
  const kept = curve.names.map((name, n) => ({ name, size: curve.sizes[n], rate: rates[n], score: scores[n] }));
  const traces = isHull ? sizeTraces([...kept, ...curve.left_out], colour) : [];
  if (curve.line.length) {
    const [x, y] = curve.line;
    traces.push({ x: x.map((rate) => rate / 1000), y, mode: "lines", line: { color: colour, width: 2 }, hoverinfo: "skip" });
  }
  traces.push(markers(kept, key, { color: colour, size: 8, line: { color: themed("card"), width: 1 } }));
  if (curve.left_out.length) {
    traces.push(markers(curve.left_out, key, { color: colour, size: 7, symbol: "circle-open" }));
  }
  return traces;
}

// Plotly's own ticks on a logarithmic axis are too few or too many at the spans that ladders have.
function rateTicks(rates) {
  const span = rates.reduce((a, b) => Math.max(a, b)) / rates.reduce((a, b) => Math.min(a, b));
  if (span < 2.5) return { nticks: 5 };
  const factors = span < 6 ? [1, 1.5, 2, 3, 5, 7] : span < 100 ? [1, 2, 5] : [1];
  const tickvals = [1, 10, 100, 1e3, 1e4, 1e5, 1e6].flatMap((decade) => factors.map((factor) => factor * decade));
  return { tickvals, ticktext: tickvals.map((rate) => rate.toLocaleString("en")) };
}

function drawRates() {
  const holder = byId("rate-charts");
  const source = byId("rate-source").selectedIndex;
  document.querySelectorAll(".ladders").forEach((ladders, place) => (ladders.hidden = place !== source));
  clearCharts(holder);
  const charts = Object.entries(data.rates.curves[source]).map(([key, curves]) => ({
    ...scoreCard(key),
    traces: curves.flatMap((curve) => rateTraces(curve, key)),
  }));
  holder.append(...charts.map(({ card }) => card));
  for (const { plot, traces } of charts) {
    if (isHull) plot.style.height = "340px";
    const rates = traces.flatMap((trace) => trace.x);
    const xaxis = { type: "log", title: { text: "kbit/s", standoff: 6 }, ...rateTicks(rates) };
    draw(plot, traces, { xaxis, hovermode: "closest" });
  }
}

if (data.rates.encoders.length > 1) {
  byId("rate-legend").append(...data.rates.encoders.map((name, place) => legendItem(name, colourOf(place))));
}
byId("rate-source").onchange = drawRates;
keepDrawn(drawRates);
