// Viewers' scores against each metric, with the fitted curve.

const { names, mos, groups, scores } = data.points;
const groupNames = data.sets.slice(1).map((set) => set.group);

function dots(rows, metric, colour) {
  return {
    x: rows.map((row) => scores[metric][row]),
    y: rows.map((row) => mos[row]),
    text: rows.map((row) => literal(groups ? `${names[row]} (${groups[row]})` : names[row])),
    mode: "markers",
    marker: { color: colour, size: names.length > 1000 ? 4 : 7, opacity: 0.7 },
    hovertemplate: `%{text}<br>${literal(data.metrics[metric])} %{x:.5~g}<br>${literal(data.target)} %{y:.4~g}<extra></extra>`,
  };
}

function drawScatter() {
  const { group, fits } = data.sets[byId("group").selectedIndex];
  const shown = group === null && groups ? groupNames : [group];
  const rows = shown.map((name) => [...names.keys()].filter((row) => !groups || groups[row] === name));
  const colours = shown.map((name) => colourOf(Math.max(groupNames.indexOf(name), 0)));
  byId("group-legend").replaceChildren(...(groups ? shown.map((name, n) => legendItem(name, colours[n])) : []));
  const charts = data.metrics.map((name, metric) => chartCard(name, fits[metric].caption));
  clearCharts(byId("scatter-charts"));
  byId("scatter-charts").append(...charts.map(({ card }) => card));
  charts.forEach(({ plot }, metric) => {
    const traces = rows.map((own, n) => dots(own, metric, colours[n]));
    if (fits[metric].line) {
      const [x, y] = fits[metric].line;
      traces.push({ x, y, mode: "lines", line: { color: themed("ink"), width: 2 }, hoverinfo: "skip" });
    }
    const titled = (text) => ({ title: { text: literal(text), standoff: 6 } });
    draw(plot, traces, { xaxis: titled(data.metrics[metric]), yaxis: titled(data.target), hovermode: "closest" });
  });
}

byId("group").onchange = drawScatter;
keepDrawn(drawScatter);
