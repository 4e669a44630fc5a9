// The per-frame curves. They share one zoom, and Plotly is given only as many points as it can show.

const POINTS_IN_A_CHART = 12000;
const MOST_MARKERS = 70;
const EVENT_COLOURS = { "slice loss": "#e5484d", freeze: "#8a63d2", black: "#64748b", "dropped frames": "#c9a10c" };

const slots = new Map(); // from each encode that is drawn to its place in the palette
const curveCharts = new Map();
const keyBoxes = [...document.querySelectorAll("input[data-key]")];
let zoom = null;
let markedFrame = null; // the one whose link was followed

function unpack(text, Type) {
  const characters = atob(text);
  const bytes = new Uint8Array(characters.length);
  for (let place = 0; place < bytes.length; place++) bytes[place] = characters.charCodeAt(place);
  return new Type(bytes.buffer);
}

// The defined values and their frames.
function seriesOf(encode, key) {
  encode.unpacked ??= new Map();
  if (!encode.unpacked.has(key)) {
    const [packed, places] = encode.series[key];
    const values = unpack(packed, Float32Array);
    const frames = places === undefined ? new Uint32Array(values.length) : unpack(places, Uint32Array);
    let count = 0;
    for (let place = 0; place < values.length; place++) {
      if (Number.isNaN(values[place])) continue;
      frames[count] = places === undefined ? place : frames[place];
      values[count++] = values[place];
    }
    encode.unpacked.set(key, { frames: frames.subarray(0, count), values: values.subarray(0, count) });
  }
  return encode.unpacked.get(key);
}

// The points in view and one to each side. Of too many, the lowest and the highest of each stretch stay.
function inView({ frames, values }, [from, to], limit) {
  const after = frames.findIndex((frame) => frame > to);
  const last = after < 0 ? frames.length - 1 : after;
  const first = Math.max(frames.findLastIndex((frame) => frame < from), 0);
  const stretch = Math.ceil((2 * (last - first + 1)) / limit);
  const kept = new Set();
  for (let start = first; start <= last; start += stretch) {
    let [low, high] = [start, start];
    for (let place = start; place < start + stretch && place <= last; place++) {
      if (values[place] < values[low]) low = place;
      if (values[place] >= values[high]) high = place;
    }
    kept.add(first).add(Math.min(low, high)).add(Math.max(low, high));
  }
  if (kept.size) kept.add(last);
  return { x: [...kept].map((place) => frames[place]), y: [...kept].map((place) => values[place]) };
}

function clock(seconds, decimals) {
  const time = new Date(Math.round(seconds * 10 ** decimals) * 10 ** (3 - decimals)).toISOString();
  const hours = seconds >= 3600 ? `${Math.floor(seconds / 3600)}:` : "";
  return hours + time.slice(hours || seconds >= 600 ? 14 : 15, decimals ? 20 + decimals : 19);
}

function frameAxis([from, to], encodes, width) {
  const rough = Math.max((to - from) / Math.max(width / 120, 2), 1);
  const step = [1, 2, 5, 10].map((factor) => factor * 10 ** Math.floor(Math.log10(rough))).find((s) => s >= rough);
  const tickvals = [];
  for (let frame = Math.max(Math.ceil(from / step), 0) * step; frame <= to; frame += step) tickvals.push(frame);
  const fps = encodes.every((encode) => encode.fps === encodes[0].fps) && encodes[0]?.fps;
  const time = (frame) => (fps ? `<br>${clock(frame / fps, step < 10 * fps ? 2 : 0)}` : "");
  return {
    range: [from, to],
    tickvals,
    ticktext: tickvals.map((frame) => frame + time(frame)),
    showgrid: false,
    unifiedhovertitle: { text: "frame %{x:d}" },
    hoverformat: "d",
    spikethickness: 1,
    spikecolor: themed("muted"),
  };
}

function eventMarks(encodes, [from, to], width) {
  const events = encodes.flatMap((encode) => encode.events).filter(([, first, last]) => last >= from && first <= to);
  const reach = Math.max(0.5, (to - from) / width); // so that a short event in a long clip still shows
  return [...new Set(events.map(([kind]) => kind))].map((kind) => ({
    type: "path",
    path: events
      .filter(([own]) => own === kind)
      .map(([, first, last]) => `M${first - reach},0V1H${last + reach}V0Z`)
      .join(""),
    yref: "paper",
    layer: "below",
    fillcolor: EVENT_COLOURS[kind] ?? themed("muted"),
    opacity: 0.22,
    line: { width: 0 },
  }));
}

function frameMarks() {
  if (markedFrame === null) return [];
  const line = { color: themed("muted"), width: 1, dash: "dot" };
  return [{ type: "line", x0: markedFrame, x1: markedFrame, yref: "paper", y0: 0, y1: 1, line }];
}

function curveTrace(index, key, range) {
  const encode = data.encodes[index];
  const points = inView(seriesOf(encode, key), range, Math.max(Math.min(POINTS_IN_A_CHART / slots.size, 2400), 100));
  const slot = slots.get(index);
  return {
    ...points,
    name: literal(encode.name),
    mode: points.x.length <= MOST_MARKERS ? "lines+markers" : "lines",
    line: { color: colourOf(slot), width: points.x.length > 600 ? 1 : 1.8, dash: slot < PALETTE.length ? "solid" : "dot" },
    marker: { size: 4 },
    yhoverformat: `.${data.scales[key].decimals}f`,
  };
}

function drawCurves() {
  const encodes = [...slots.keys()].map((index) => data.encodes[index]);
  const range = zoom ?? [-0.5, Math.max(1, ...encodes.map((encode) => encode.length)) - 0.5];
  const width = byId("curve-charts").clientWidth;
  let isThinned = false;
  for (const box of keyBoxes) {
    const key = box.dataset.key;
    const { card, plot } = curveCharts.get(key);
    card.hidden = !box.checked;
    if (card.hidden) {
      Plotly.purge(plot);
      continue;
    }
    const drawn = [...slots.keys()].filter((index) => key in data.encodes[index].series);
    isThinned ||= drawn.some((index) => data.encodes[index].series[key].length > 1);
    const isNew = !plot.data;
    const layout = {
      xaxis: frameAxis(range, encodes, width),
      yaxis: { fixedrange: true, autorange: true, nticks: 6 },
      shapes: [...eventMarks(encodes, range, width), ...frameMarks()],
      hovermode: "x unified",
      dragmode: plot.layout?.dragmode ?? "zoom",
    };
    draw(plot, drawn.map((index) => curveTrace(index, key, range)), layout, { doubleClick: "autosize" });
    if (isNew) plot.on("plotly_relayout", followZoom);
  }
  byId("thinned").hidden = !isThinned;
  showDrawn(encodes);
}

function followZoom(change) {
  if (change["xaxis.autorange"]) zoom = markedFrame = null;
  else if ("xaxis.range[0]" in change) zoom = [change["xaxis.range[0]"], change["xaxis.range[1]"]];
  else return;
  setTimeout(drawCurves); // Plotly has not finished with this change
}

function showDrawn(encodes) {
  const kinds = new Set(encodes.flatMap((encode) => encode.events.map(([kind]) => kind)));
  const bands = [...kinds].map((kind) => legendItem(kind, EVENT_COLOURS[kind] ?? themed("muted")));
  bands.forEach((item) => item.classList.add("band"));
  const lines = [...slots].map(([index, slot]) => legendItem(data.encodes[index].name, colourOf(slot)));
  byId("curve-legend").replaceChildren(...lines, ...bands);
  for (const box of document.querySelectorAll("[data-draws]")) {
    const slot = slots.get(Number(box.dataset.draws));
    box.checked = slot !== undefined;
    box.style.accentColor = box.checked ? colourOf(slot) : "";
  }
}

function addEncode(index) {
  const taken = new Set(slots.values());
  let slot = 0;
  while (taken.has(slot)) slot++;
  if (!slots.has(index)) slots.set(index, slot);
}

for (const box of keyBoxes) {
  curveCharts.set(box.dataset.key, scoreCard(box.dataset.key));
  byId("curve-charts").append(curveCharts.get(box.dataset.key).card);
  box.onchange = drawCurves;
}

for (const box of document.querySelectorAll("[data-draws]")) {
  box.onchange = () => {
    (box.checked ? addEncode : (index) => slots.delete(index))(Number(box.dataset.draws));
    drawCurves();
  };
}

for (const link of document.querySelectorAll("a[data-first]")) {
  link.onclick = () => {
    const { encode, first, last, key } = link.dataset;
    markedFrame = first === last ? Number(first) : null;
    const margin = Math.max(20, last - first);
    zoom = [Math.max(first - margin, 0) - 0.5, Math.min(Number(last) + margin, data.encodes[encode].length - 1) + 0.5];
    keyBoxes.filter((box) => box.dataset.key === key).forEach((box) => (box.checked = true));
    addEncode(Number(encode));
    drawCurves();
  };
}

data.drawn.forEach(addEncode);
keepDrawn(drawCurves);
