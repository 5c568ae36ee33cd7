// The interactive plots, drawn by plotly.js from what plots/panels.py sends.
"use strict";

const SYMBOLS = [
  ["circle", "●"], ["square", "■"], ["triangle-up", "▲"], ["diamond", "◆"], ["triangle-down", "▼"],
  ["cross", "✚"], ["star", "★"], ["triangle-left", "◀"], ["triangle-right", "▶"],
];
const DASHES = [["solid", "━━"], ["dash", "╍╍"], ["dot", "┉┉"], ["dashdot", "╸·╺"]];
const GREY = "#7f8b95";
const MOST_DRAWN = 12000; // points in a view
const MOST_MARKED = 120; // points of a run in a view; more are drawn as a line
const REACH = 8; // pixels from a point, within which it is hovered or clicked
const charts = new Map();
let library;

function loadPlotly() {
  library ??= new Promise((onload) =>
    document.head.append(Object.assign(document.createElement("script"), { src: "plotly.min.js", onload })),
  );
  return library;
}

async function placeChart(place) {
  const { name, address, study } = place.dataset;
  delete place.dataset.address;
  if (!address) return;
  if (!charts.has(name)) charts.set(name, new Chart());
  const chart = charts.get(name);
  place.append(chart.root);
  Object.assign(chart, { address }).root.ariaBusy = true;
  const [spec] = await Promise.all([fetch(address).then((reply) => reply.json()), loadPlotly()]);
  if (chart.address === address) chart.show({ ...spec, address, study });
}

function make(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

function bytes(text) {
  const raw = atob(text);
  const found = new Uint8Array(raw.length);
  for (let at = 0; at < raw.length; at++) found[at] = raw.charCodeAt(at);
  return found;
}

const numbers = (text) => new Float32Array(bytes(text).buffer);
const rounded = (value, digits = 6) => Number(value.toPrecision(digits));
// plotly.js reads tags and entities in any text.
const literal = (text) => text.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

// The lowest and highest of each stretch, so that a spike is never thinned away.
function thinned(indices, y, most) {
  if (indices.length <= most) return indices;
  const kept = [];
  const step = Math.ceil((2 * indices.length) / most);
  for (let start = 0; start < indices.length; start += step) {
    let [low, high] = [indices[start], indices[start]];
    for (const at of indices.slice(start, start + step)) {
      if (y[at] < y[low]) low = at;
      if (y[at] > y[high]) high = at;
    }
    kept.push(Math.min(low, high), Math.max(low, high));
  }
  return kept;
}

// What the arrow keys move along.
const walked = (run) => (run.entry || run.x.length > 1 || !run.curve.length ? [run.x, run.y] : run.curve.slice(0, 2));

class Chart {
  constructor() {
    this.tools = make("div", { className: "tools" });
    this.plot = make("div", { className: "plot", tabIndex: 0, role: "application" });
    this.plot.ariaLabel = "Plot. Arrow keys move between points; Enter leaves one out or puts it back.";
    this.legend = make("div", { className: "legend" });
    this.note = make("p", { className: "note", role: "status" });
    this.root = make("div", { className: "chart" }, this.tools, this.plot, this.legend, this.note);
    this.plot.addEventListener("keydown", (event) => this.onKey(event));
    this.plot.addEventListener("pointerdown", (down) => {
      document.addEventListener("pointerup", (up) => this.onClick(down, up), { once: true });
    });
    this.plot.addEventListener("blur", () => setTimeout(() => this.dropCursor()));
    new ResizeObserver(() => this.plot.clientWidth !== this.width && this.draw()).observe(this.plot);
  }

  show(spec) {
    for (const run of spec.panels.flatMap((panel) => panel.traces)) {
      Object.assign(run, { x: numbers(run.x), y: numbers(run.y), used: bytes(run.used) });
      Object.assign(run, { curve: run.curve.map(numbers), before: run.before.map(numbers) });
    }
    const shown = spec.study === this.spec?.study ? this.chosen : {};
    Object.assign(this, { spec, hovered: null });
    this.choose(shown);
    this.refresh();
  }

  // The nearest that there is to this series, factor and topic. The zoom stays while the axes show the same thing.
  choose({ series, factor, topic }) {
    const { panels } = this.spec;
    const own = panels.filter((panel) => panel.series === series);
    const all = own.length ? own : panels.filter((panel) => panel.series === panels[0].series);
    this.factor = (all.find((panel) => panel.factor && panel.factor === factor) ?? all[0]).factor;
    this.offered = all.filter((panel) => [this.factor, ""].includes(panel.factor));
    const alike = (one) => (one === "Arrhenius" ? "ln k" : one);
    this.panel =
      this.offered.find((panel) => panel.topic === topic) ??
      this.offered.find((panel) => alike(panel.topic) === alike(topic)) ??
      this.offered[0];
    const extent = Math.max(...this.runs.map((run) => run.x.at(-1) || 0));
    const subject = [this.panel.series, this.factor, this.panel.x, this.panel.y, extent].join();
    if (subject !== this.subject) Object.assign(this, { subject, view: null, cursor: null, windowing: false });
  }

  get chosen() {
    return { ...this.panel, factor: this.factor };
  }

  get runs() {
    return this.panel.traces;
  }

  refresh() {
    if (!this.runs.some((run) => run.label === this.alone)) this.alone = null;
    this.drawControls();
    this.draw();
  }

  drawControls() {
    const focused = this.root.contains(document.activeElement) && document.activeElement.textContent;
    const button = (text, pressed, change) =>
      make("button", { type: "button", ariaPressed: pressed, onclick: () => (change(), this.refresh()) }, ...text);
    const choices = (what, panels) => {
      const names = [...new Set(panels.map((panel) => panel[what]))];
      const each = (name) => button([name], name === this.chosen[what], () => this.choose({ ...this.chosen, [what]: name }));
      return names.length > 1 ? make("span", { className: "choices" }, ...names.map(each)) : "";
    };
    this.tools.replaceChildren(
      choices("series", this.spec.panels),
      choices("factor", this.spec.panels.filter((panel) => panel.series === this.panel.series && panel.factor)),
      choices("topic", this.offered),
      make("span", { className: "gap" }),
      this.panel.window ? button(["Drag a window"], this.windowing, () => (this.windowing = !this.windowing)) : "",
      button(["Show all"], null, () => ([this.view, this.alone] = [null, null])),
    );
    const keys = this.runs.map((run) => {
      const { colour, symbol, dash } = this.look(run);
      const sign = make("b", { ariaHidden: true, style: `color: ${colour}` }, (run.x.length > MOST_MARKED || !run.x.length ? dash : symbol)[1]);
      const key = button([sign, run.key], run.label === this.alone, () => (this.alone = run.label === this.alone ? null : run.label));
      key.onpointerenter = () => this.emphasise(run.label);
      key.onpointerleave = () => this.emphasise(null);
      return key;
    });
    this.legend.replaceChildren(...(keys.length > 1 ? keys : []));
    [...this.root.querySelectorAll("button")].find((each) => each.textContent === focused)?.focus();
    const click = this.panel.whole
      ? "Click a point to leave its run out; Undo puts it back."
      : "Click a point to leave it out or put it back; grey is not fitted.";
    const notes = [
      this.panel.caption,
      this.runs.some((run) => run.x.length > MOST_MARKED && run.curve.length) && "Pale lines are readings; dark lines, the fit.",
      this.runs.some((run) => run.entry) && click,
      "Drag to zoom.",
      this.runs.some((run) => run.flagged.length) && "Ringed points are outliers, still fitted.",
    ];
    this.note.textContent = this.windowing ? "Drag across the part to fit." : notes.filter(Boolean).join(" ");
  }

  look({ look, colour }) {
    const { colours } = this.spec;
    const dash = DASHES[colour ? 0 : Math.floor(look / colours.length) % DASHES.length];
    return { colour: colour || colours[look % colours.length], symbol: SYMBOLS[look % SYMBOLS.length], dash };
  }

  emphasise(label) {
    if (this.hovered === label) return;
    this.hovered = label;
    this.draw();
  }

  tracesOf(run, count) {
    const { colour, symbol, dash } = this.look(run);
    const [from, to] = this.view?.x.map((end) => (this.panel.logarithmic ? 10 ** end : end)) ?? [-Infinity, Infinity];
    const [used, unused] = [[], []];
    for (let at = 0; at < run.x.length; at++) {
      if (run.x[at] >= from && run.x[at] <= to && Number.isFinite(run.y[at])) (run.used[at] ? used : unused).push(at);
    }
    const dense = used.length + unused.length > MOST_MARKED;
    const fitted = run.curve.length > 0;
    const size = count > 12 ? 6 : 8;
    const values = `%{meta}<br>${literal(this.panel.x)}: %{x:.6~g}<br>${literal(this.panel.y)}: %{y:.4~g}`;
    const hover = { meta: literal(run.label), hovertemplate: `${values}<extra></extra>` };
    const points = (indices, more) => {
      const kept = thinned(indices, run.y, Math.max(MOST_MARKED, Math.min(1500, MOST_DRAWN / count)));
      const [x, y] = [run.x, run.y].map((values) => kept.map((at) => rounded(values[at], 7)));
      return { x, y, customdata: kept, ...hover, mode: "markers", run, ...more };
    };
    const line = (x, y, more) => ({ x, y, mode: "lines", hoverinfo: "skip", ...more });
    const [times, curve, low, high] = run.curve;
    // A curve gives its own values only where it cannot hide those of a reading.
    const banded = low && { text: [...low].map((edge, at) => ` (${rounded(edge, 3)} to ${rounded(high[at], 3)})`) };
    const readable = !run.entry && { ...hover, ...banded, hoverinfo: "all", hovertemplate: `${values}${low ? "%{text}" : ""}<extra></extra>` };
    // Unfitted stretches of a long run lie before and after the fitted one.
    const stretches = dense ? [unused.filter((at) => at < used[0]), unused.filter((at) => at > used.at(-1))] : [];
    const crosses = dense && used.length ? unused.filter((at) => at > used[0] && at < used.at(-1)) : unused;
    const emphasis = this.hovered ?? this.alone;
    return [
      low && line(times, low, { line: { width: 0 } }),
      low && line(times, high, { line: { width: 0 }, fill: "tonexty", fillcolor: `${colour}28` }),
      run.before.length && line(...run.before, { line: { color: colour, width: 1.2, dash: "dot" } }),
      ...stretches.map((each) => each.length && points(each, { mode: "lines", line: { color: "#b9c3cb", width: 1.5 } })),
      points(used, {
        mode: dense ? "lines" : fitted ? "markers" : "lines+markers",
        marker: { color: colour, symbol: symbol[0], size },
        line: { color: dense && fitted ? `${colour}70` : colour, width: dense ? 1.6 : 0.7, dash: dense && !fitted ? dash[0] : "solid" },
      }),
      fitted && line(times, curve, { ...readable, line: { color: colour, width: count > 12 ? 1 : 1.7, dash: dense ? dash[0] : "solid" } }),
      crosses.length && points(crosses, { marker: { color: GREY, symbol: "x", size: size + 1 } }),
      run.flagged.length && !dense &&
        points(run.flagged.filter((at) => used.includes(at)), { marker: { color: "black", symbol: "circle-open", size: size + 7 } }),
      this.cursor?.label === run.label &&
        line(...walked(run).map((values) => [values[this.cursor.at]]), { mode: "markers", marker: { color: "black", symbol: "square-open", size: 18 } }),
    ]
      .filter(Boolean)
      .map((trace) => ({ ...trace, opacity: emphasis && emphasis !== run.label ? 0.12 : 1 }));
  }

  // A band that the data hardly bound runs off the plot, so that it cannot flatten the points.
  bandLimits() {
    const values = this.runs.flatMap((run) => [...run.y, ...(run.curve[1] ?? [])]).filter(Number.isFinite);
    const [low, high] = [Math.min(...values), Math.max(...values)];
    if (this.panel.logarithmic.includes("y")) return { clipmin: low / 5, clipmax: high * 5 };
    const room = Math.max(high - low, Math.abs(high + low) / 4);
    return { clipmin: low - room, clipmax: high + room };
  }

  async draw() {
    this.width = this.plot.clientWidth;
    if (!this.width || !this.spec) return;
    const axis = (name, range, fixedrange) => ({
      title: { text: literal(this.panel[name]), standoff: 6 },
      ...(this.panel.logarithmic.includes(name) ? { type: "log", tickformat: ".6~g", nticks: 5 } : { type: "linear" }),
      ...(name === "y" && this.panel.topic !== "fit" && { autorangeoptions: this.bandLimits() }),
      ...(range ? { range: [...range] } : { autorange: true }),
      fixedrange, exponentformat: "none", automargin: true, zeroline: false, showline: true, linecolor: GREY, gridcolor: "#eef1f4", ticks: "outside",
    });
    const label = { text: "simulated", xref: "paper", yref: "paper", x: 1, y: 0, showarrow: false, font: { color: GREY } };
    const layout = {
      xaxis: axis("x", this.view?.x, false),
      yaxis: axis("y", this.view?.y, this.windowing),
      width: this.width, height: this.plot.clientHeight, margin: { l: 50, r: 8, t: 8, b: 42 },
      font: { family: "system-ui, sans-serif", size: 13 },
      showlegend: false, hovermode: "closest", hoverdistance: this.runs.some((run) => run.entry) ? REACH : 5 * REACH, dragmode: "zoom",
      annotations: this.spec.simulated ? [label] : [],
    };
    const { runs, spec: { address } } = this;
    const traces = runs.flatMap((run) => this.tracesOf(run, runs.length));
    this.drawn = traces.filter((trace) => trace.run);
    const data = traces.map(({ run, ...trace }) => trace);
    await Plotly.react(this.plot, data, layout, { displayModeBar: false, showTips: false, doubleClick: "autosize" });
    this.root.ariaBusy = this.address !== address || null;
    if (this.listening) return;
    this.listening = true;
    this.plot.on("plotly_relayout", (change) => this.onDrag(change));
  }

  onDrag(change) {
    const { xaxis, yaxis } = this.plot.layout;
    if (this.windowing && "xaxis.range[0]" in change) {
      const digits = (end) => Math.min(7, Math.max(3, 3 + Math.ceil(Math.log10(Math.abs(end) / (xaxis.range[1] - xaxis.range[0])))));
      const [from, to] = xaxis.range.map((end) => (end > 0 || this.panel.window === "°C" ? rounded(end, digits(end)) : 0));
      enter("window", `${from} to ${to} ${this.panel.window}`);
      this.windowing = false;
    } else {
      this.view = change["xaxis.autorange"] ? null : { x: [...xaxis.range], y: [...yaxis.range] };
    }
    this.refresh();
  }

  // plotly.js reports a click only on the point last hovered, which any redraw makes it forget.
  onClick(down, up) {
    if (down.button || !this.listening || Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) > 3) return;
    const { xaxis, yaxis } = this.plot._fullLayout;
    const box = this.plot.getBoundingClientRect();
    const [left, top] = [up.clientX - box.left - xaxis._offset, up.clientY - box.top - yaxis._offset];
    let nearest = { distance: REACH };
    for (const { run, x, y, customdata } of this.drawn) {
      customdata.forEach((at, place) => {
        const distance = Math.hypot(xaxis.d2p(x[place]) - left, yaxis.d2p(y[place]) - top);
        if (distance <= nearest.distance) nearest = { distance, run, at };
      });
    }
    this.toggle(nearest.run, nearest.at);
  }

  toggle(run, at) {
    if (!run?.entry || this.windowing) return;
    if (!run.used[at] && !run.out.includes(at)) {
      this.note.textContent = "This point is outside the window, or is left out by what you typed.";
    } else {
      enter(this.panel.whole ? run.entry : `${run.entry}${at + 1}`, run.out.includes(at) ? "" : "yes");
    }
  }

  dropCursor() {
    if (!this.cursor || document.activeElement === this.plot) return;
    this.cursor = null;
    this.draw();
  }

  onKey(event) {
    if (!this.spec) return;
    const { runs } = this;
    const [along, across] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
    const current = runs.findIndex((run) => run.label === this.cursor?.label);
    if (event.key === "Enter" && current >= 0) return this.toggle(runs[current], this.cursor.at);
    if (along === undefined) return;
    event.preventDefault();
    const run = current < 0 ? runs[0] : runs.at((current + across) % runs.length);
    const [xs, ys] = walked(run);
    const stride = event.shiftKey ? Math.ceil(xs.length / 50) : 1;
    const at = current < 0 ? 0 : Math.max(0, Math.min(xs.length - 1, this.cursor.at + along * stride));
    this.cursor = { label: run.label, at };
    const { x, y } = this.panel;
    this.note.textContent = `${run.label}: ${x} = ${rounded(xs[at])}; ${y} = ${rounded(ys[at], 4)}${run.used[at] === 0 ? ", not fitted" : ""}`;
    this.draw();
  }
}
