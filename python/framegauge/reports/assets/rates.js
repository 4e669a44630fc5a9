// The rate-quality curves of the chosen source.

function rateTraces(curve, key) {
  const colour = colourOf(data.rates.encoders.indexOf(curve.encoder));
  const placed = ([rates, scores]) => ({ x: rates.map((rate) => rate / 1000), y: scores });
  const points = {
    ...placed(curve.points),
    mode: "markers",
    marker: { color: colour, size: 8, line: { color: themed("card"), width: 1 } },
    text: curve.names.map(literal),
    hovertemplate: `%{text}<br>%{x:,.1f} kbit/s<br><b>%{y:.${data.scales[key].decimals}f}</b><extra></extra>`,
  };
  if (!curve.line.length) return [points];
  return [{ ...placed(curve.line), mode: "lines", line: { color: colour, width: 2 }, hoverinfo: "skip" }, points];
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
  clearCharts(holder);
  const charts = Object.entries(data.rates.curves[byId("rate-source").selectedIndex]).map(([key, curves]) => ({
    ...scoreCard(key),
    traces: curves.flatMap((curve) => rateTraces(curve, key)),
  }));
  holder.append(...charts.map(({ card }) => card));
  for (const { plot, traces } of charts) {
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
