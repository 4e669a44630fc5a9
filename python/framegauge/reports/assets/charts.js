// What all charts share. The page's scripts are joined into one module, with this one first.

const data = JSON.parse(document.getElementById("data").textContent);
const PALETTE = ["#3b76e0", "#ee7a30", "#1fa187", "#d6457f", "#8a63d2", "#c9a10c", "#22a8cf", "#8c6d55", "#6fae32", "#7b8794"];
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showTips: false,
  typesetMath: false,
  modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]],
};

const byId = (id) => document.getElementById(id);
const colourOf = (place) => PALETTE[place % PALETTE.length];
const themed = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`).trim();

// Plotly reads tags, entities and templates in any label.
const literal = (text) => text.replace(/[&<>%$]/g, (mark) => `&#${mark.charCodeAt(0)};`);

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function legendItem(name, colour) {
  const swatch = element("i", "");
  swatch.style.background = colour;
  return element("span", "", swatch, element("bdi", "", name));
}

function chartCard(heading, remark) {
  const plot = element("div", "plot");
  const card = element("div", "chart", element("h3", "", heading, " ", element("span", "muted", remark)), plot);
  return { card, plot };
}

function scoreCard(key) {
  const { label, better } = data.scales[key];
  return chartCard(label, better ? `${better} is better` : "");
}

function clearCharts(holder) {
  holder.querySelectorAll(".plot").forEach((plot) => Plotly.purge(plot));
  holder.replaceChildren();
}

function draw(plot, traces, { xaxis, yaxis, ...layout }, config = {}) {
  const axis = { gridcolor: themed("grid"), linecolor: themed("line"), zeroline: false, automargin: true };
  const look = {
    margin: { l: 52, r: 12, t: 8, b: 38 },
    paper_bgcolor: themed("card"),
    plot_bgcolor: themed("card"),
    font: { family: themed("font"), size: 12, color: themed("muted") },
    hoverlabel: { bgcolor: themed("card"), bordercolor: themed("line"), font: { color: themed("ink") }, namelength: -1 },
    modebar: { bgcolor: themed("card"), color: themed("line"), activecolor: themed("muted") },
    showlegend: false,
    xaxis: { ...axis, showline: true, ...xaxis },
    yaxis: { ...axis, ...yaxis },
  };
  return Plotly.react(plot, traces, { ...look, ...layout }, { ...CONFIG, ...config });
}

// Draws now, and again when the colour scheme changes.
function keepDrawn(drawAll) {
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", drawAll);
  drawAll();
}
