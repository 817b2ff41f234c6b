// Axes, lines, legends and hover. Users' text enters the page only as text nodes.
//
// The page has one script, which is this file and then the others that report.rs lists.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";
// Every chart has this width, in its own units. The style sheet scales it to the page.
const WIDTH = 940;
// The x axis and its label take this much room under the plot area.
const BOTTOM_MARGIN = 50;
// An axis with `subformat` has a second, smaller label under each tick's, which takes this much.
const SUBLABEL_HEIGHT = 13;
const SUBLABEL_STYLE = { class: "sublabel", "font-size": 10.5, fill: "#555555" };
// Text is not measured, so its width is estimated from this.
const CHARACTER_WIDTH = 8;
const AXIS_COLOUR = "#1a1a1a";
const GRID_COLOUR = "#e6e6e6";
// These are Okabe and Ito's colours, without the yellow. Marks and dashes set apart the lines that
// share a colour.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000"];
const DASHES = ["none", "7 3", "2 2.5", "9 3 2 3"];
const MARKS = {
  circle: "M-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0z",
  square: "M-3.2-3.2h6.4v6.4h-6.4z",
  triangleUp: "M0-4.4l4 7h-8z",
  diamond: "M0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z",
  triangleDown: "M0 4.4l4-7h-8z",
};
// This keeps a rounding error from taking a whole number to its neighbour.
const EPSILON = 1e-9;

// Elements

// An attribute whose value is a function is an event listener. One that is undefined or false is
// left out.
function setAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") {
      node.addEventListener(name, value);
    } else if (value !== undefined && value !== false) {
      node.setAttribute(name, value);
    }
  }
}

// Each child is a node, a string, or an array of those.
function element(node, attributes, children) {
  setAttributes(node, attributes);
  node.append(...children.flat());
  return node;
}

function html(tag, attributes = {}, ...children) {
  return element(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return element(document.createElementNS(SVG_NAMESPACE, tag), attributes, children);
}

function svgText(x, y, content, attributes = {}) {
  return svg("text", { x, y, ...attributes }, content);
}

// Numbers and names

function formatWhole(value) {
  return Math.round(value).toLocaleString("en-US");
}

function formatRounded(value) {
  return value.toLocaleString("en-US", { maximumSignificantDigits: 4 });
}

function formatCompact(value) {
  return value.toLocaleString("en-US", { notation: "compact", maximumSignificantDigits: 4 });
}

const BYTE_UNITS = ["B", "KiB", "MiB", "GiB", "TiB"];

// A size in its largest binary unit, such as "1.5 MiB".
function formatBytes(size) {
  let power = 0;
  while (power < BYTE_UNITS.length - 1 && size >= 1024 ** (power + 1)) power++;
  const amount = (size / 1024 ** power).toFixed(1).replace(/\.0$/, "");
  return `${amount} ${BYTE_UNITS[power]}`;
}

function formatPercent(share) {
  return `${formatRounded(share * 100)}%`;
}

function formatChange(change) {
  const sign = change > 0 ? "+" : "";
  return `${sign}${(change * 100).toFixed(1)}%`;
}

// A name keeps both ends, since long paths and labels often differ only in their last part. Names
// are cut and counted by code point, so that no character is split in two.
function shorten(name, maxLength) {
  const characters = [...name];
  if (characters.length <= maxLength) return name;
  const startLength = Math.floor(maxLength / 3);
  const end = characters.slice(startLength + 1 - maxLength);
  return `${characters.slice(0, startLength).join("")}…${end.join("")}`;
}

function shortenedLength(name, maxLength) {
  return [...shorten(name, maxLength)].length;
}

// The first of the items that are nearest, or undefined if there are no items.
function nearest(items, distanceOf) {
  let best;
  for (const item of items) {
    if (best === undefined || distanceOf(item) < distanceOf(best)) best = item;
  }
  return best;
}

// Scales and axes
//
// An axis is described by an object with these fields, of which only `label` is needed to draw it:
//   label    the text beside the axis
//   format   turns a tick's value into text
//   log      whether the axis is logarithmic
//   tight    whether it ends at its largest value, with no padding
//   isWhole  whether its ticks must be whole numbers
//   grid     whether each tick has a line across the plot
//
// A `box` is the plot area: its left, right, top and bottom.

// Gives up to about `most` ticks, whose step is 1, 2 or 5 times a power of ten.
function linearTicks(low, high, isWhole, most = 6) {
  const roughStep = (high - low) / most;
  const power = 10 ** Math.floor(Math.log10(roughStep));
  const roundSteps = [power, 2 * power, 5 * power, 10 * power];
  let step = roundSteps.find((candidate) => candidate >= roughStep);
  if (isWhole) step = Math.max(step, 1);

  const first = Math.ceil(low / step - EPSILON);
  const last = Math.floor(high / step + EPSILON);
  const ticks = [];
  for (let multiple = first; multiple <= last; multiple++) {
    // Adding 0 turns -0 into 0, which is printed with no sign.
    ticks.push(multiple * step + 0);
  }
  return ticks;
}

function logTicks(low, high) {
  const decades = Math.log10(high / low);
  if (decades < 0.9) return linearTicks(low, high, false, 9);
  const multiples = decades > 3.2 ? [1] : [1, 2, 5];
  const ticks = [];
  for (let exponent = Math.floor(Math.log10(low)); 10 ** exponent <= high; exponent++) {
    for (const multiple of multiples) {
      const tick = multiple * 10 ** exponent;
      if (tick >= low && tick <= high) ticks.push(tick);
    }
  }
  return ticks;
}

// The range of a linear axis, which always includes 0. `padding` is a share of its length.
function linearRange(values, padding) {
  let low = 0;
  let high = 0;
  for (const value of values) {
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  if (!(low < high)) {
    low = 0;
    high = 1;
  }
  const margin = (high - low) * padding;
  return { low: low < 0 ? low - margin : 0, high: high + margin };
}

// The range of a logarithmic axis over positive values. `padding` is a share of its length.
function logRange(values, padding) {
  let low = Infinity;
  let high = -Infinity;
  for (const value of values) {
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  if (!(low < high)) {
    const middle = values[0] ?? 1;
    low = middle / 2;
    high = middle * 2;
  }
  const factor = Math.exp((Math.log(high) - Math.log(low)) * padding);
  return { low: low / factor, high: high * factor };
}

// Fits an axis to `values`, and maps it to the positions from `from` to `to`.
function makeScale(values, axis, from, to) {
  const canShow = (value) => !axis.log || value > 0;
  const padding = axis.tight ? 0 : 0.04;
  const shown = values.filter(canShow);
  const { low, high } = axis.log ? logRange(shown, padding) : linearRange(shown, padding);
  const ticks = axis.log ? logTicks(low, high) : linearTicks(low, high, axis.isWhole);
  const transform = axis.log ? Math.log : (value) => value;

  function position(value) {
    const share = (transform(value) - transform(low)) / (transform(high) - transform(low));
    const exact = from + share * (to - from);
    return Math.round(exact * 10) / 10;
  }
  return { position, ticks, canShow };
}

// The font and the background are attributes, so that a saved chart needs no style sheet.
function emptyChart(title, height) {
  const attributes = {
    viewBox: `0 0 ${WIDTH} ${height}`,
    width: WIDTH,
    height,
    role: "img",
    "aria-label": title,
    "font-family": "Helvetica, Arial, sans-serif",
    "font-size": 13,
    fill: "#1a1a1a",
  };
  const background = svg("rect", { width: WIDTH, height, fill: "#fff" });
  return svg("svg", attributes, background);
}

function drawXAxis(box, xScale, { label, format = formatCompact, subformat, grid = true }) {
  const axis = svg("g", { class: "axis" });
  for (const value of xScale.ticks) {
    const x = xScale.position(value);
    if (grid)
      axis.append(svg("path", { d: `M${x} ${box.top}V${box.bottom}`, stroke: GRID_COLOUR }));
    axis.append(svg("path", { d: `M${x} ${box.bottom}v5`, stroke: AXIS_COLOUR }));
    axis.append(svgText(x, box.bottom + 19, format(value), { "text-anchor": "middle" }));
    if (subformat) {
      const style = { ...SUBLABEL_STYLE, "text-anchor": "middle" };
      axis.append(svgText(x, box.bottom + 19 + SUBLABEL_HEIGHT, subformat(value), style));
    }
  }
  axis.append(svg("path", { d: `M${box.left} ${box.bottom}H${box.right}`, stroke: AXIS_COLOUR }));
  const middle = (box.left + box.right) / 2;
  const labelStyle = { "text-anchor": "middle", "font-size": 14 };
  const labelTop = box.bottom + 41 + (subformat ? SUBLABEL_HEIGHT : 0);
  axis.append(svgText(middle, labelTop, label, labelStyle));
  return axis;
}

function drawYAxis(box, yScale, { label, format = formatCompact, subformat, grid = true }) {
  const axis = svg("g", { class: "axis" });
  for (const value of yScale.ticks) {
    const y = yScale.position(value);
    if (grid)
      axis.append(svg("path", { d: `M${box.left} ${y}H${box.right}`, stroke: GRID_COLOUR }));
    axis.append(svg("path", { d: `M${box.left} ${y}h-5`, stroke: AXIS_COLOUR }));
    axis.append(svgText(box.left - 8, y + 4, format(value), { "text-anchor": "end" }));
    if (subformat && value !== 0) {
      const style = { ...SUBLABEL_STYLE, "text-anchor": "end" };
      axis.append(svgText(box.left - 8, y + 4 + SUBLABEL_HEIGHT, subformat(value), style));
    }
  }
  axis.append(svg("path", { d: `M${box.left} ${box.top}V${box.bottom}`, stroke: AXIS_COLOUR }));
  // The rotation turns the label's coordinates too, so its x runs up the chart.
  const middle = (box.top + box.bottom) / 2;
  const labelStyle = { transform: "rotate(-90)", "text-anchor": "middle", "font-size": 14 };
  axis.append(svgText(-middle, 16, label, labelStyle));
  return axis;
}

// `tooltipAt` is given the pointer's position in the chart's own units, and returns text or null.
function addTooltip(chart, tooltipAt) {
  const tooltip = document.getElementById("tip");
  chart.addEventListener("pointermove", (event) => {
    const screenToChart = chart.getScreenCTM().inverse();
    const pointer = new DOMPoint(event.clientX, event.clientY).matrixTransform(screenToChart);
    tooltip.textContent = tooltipAt(pointer.x, pointer.y) ?? "";
    tooltip.hidden = !tooltip.textContent;
    const maxLeft = innerWidth - tooltip.offsetWidth - 20;
    tooltip.style.left = `${Math.max(0, Math.min(event.clientX + 14, maxLeft))}px`;
    tooltip.style.top = `${event.clientY + 16}px`;
  });
  chart.addEventListener("pointerleave", () => {
    tooltip.hidden = true;
  });
}

// Line charts
//
// A line has these fields, and each of its points has an x, a y and a tooltip:
//   name    its text in the legend
//   style   its colour, dash and mark
//   path    the points to join
//   marks   the points to mark
//   hollow  whether the marks are hollow

const LEGEND_NAME_LENGTH = 42;
const LEGEND_ROW_HEIGHT = 17;
// A point shows its tooltip while the pointer is nearer than this.
const TOOLTIP_REACH = 30;

function lineStyle(index) {
  const marks = Object.values(MARKS);
  const colourCycle = Math.floor(index / COLOURS.length);
  return {
    colour: COLOURS[index % COLOURS.length],
    dash: DASHES[colourCycle % DASHES.length],
    mark: marks[index % marks.length],
  };
}

function strokeAttributes({ style }) {
  return {
    fill: "none",
    stroke: style.colour,
    "stroke-width": 1.7,
    "stroke-dasharray": style.dash,
    "stroke-linejoin": "round",
  };
}

function markAttributes({ style, hollow }) {
  return {
    d: style.mark,
    fill: hollow ? "#fff" : style.colour,
    stroke: style.colour,
    "stroke-width": 1.2,
  };
}

// The points that both scales can show, each with its position in the chart as `left` and `top`.
function positionPoints(points, xScale, yScale) {
  const shown = points.filter((point) => xScale.canShow(point.x) && yScale.canShow(point.y));
  return shown.map((point) => ({
    ...point,
    left: xScale.position(point.x),
    top: yScale.position(point.y),
  }));
}

// `path` and `marks` are the line's points, with their positions.
function drawLine(line, path, marks) {
  const moves = path.map((point, index) => `${index === 0 ? "M" : "L"}${point.left} ${point.top}`);
  const group = svg("g", { "data-name": line.name });
  group.append(svg("path", { d: moves.join(""), ...strokeAttributes(line) }));
  for (const point of marks) {
    const mark = svg("path", {
      ...markAttributes(line),
      class: "mark",
      transform: `translate(${point.left} ${point.top})`,
      "data-x": point.x,
      "data-y": point.y,
    });
    group.append(mark);
  }
  return group;
}

// Draws a line's row in the legend.
function drawKey(line, left, top, width) {
  const key = svg("g", { class: "key", transform: `translate(${left} ${top})` });
  // The background lets the whole row take the pointer's events.
  key.append(svg("rect", { y: -8, width, height: LEGEND_ROW_HEIGHT, fill: "#fff" }));
  key.append(svg("path", { d: "M0 0h28", ...strokeAttributes(line) }));
  if (line.marks.length > 0) {
    key.append(svg("path", { ...markAttributes(line), transform: "translate(14 0)" }));
  }
  key.append(svgText(35, 4, shorten(line.name, LEGEND_NAME_LENGTH)));
  return key;
}

// Fades every group but the chosen one. With null, it fades none.
function highlight(groups, chosen) {
  for (const group of groups) {
    const isFaded = chosen !== null && group !== chosen;
    group.setAttribute("opacity", isFaded ? 0.15 : 1);
  }
}

// `spec` has a title, a least height, the axes `x` and `y`, and the lines. The lines named in
// `hiddenNames` are only in the legend, and the axes fit the rest.
function lineChart(spec, hiddenNames = new Set()) {
  const withoutPoints = (line) => ({ ...line, path: [], marks: [] });
  const lines = spec.lines.map((line) => (hiddenNames.has(line.name) ? withoutPoints(line) : line));

  const nameLengths = lines.map((line) => shortenedLength(line.name, LEGEND_NAME_LENGTH));
  const legendWidth = 62 + CHARACTER_WIDTH * Math.max(6, ...nameLengths);
  const height = Math.max(spec.height, lines.length * LEGEND_ROW_HEIGHT + 24);
  const bottom = height - BOTTOM_MARGIN - (spec.x.subformat ? SUBLABEL_HEIGHT : 0);
  const box = { left: 82, right: WIDTH - legendWidth, top: 12, bottom };

  const points = lines.flatMap((line) => [...line.path, ...line.marks]);
  const xValues = points.map((point) => point.x);
  const yValues = points.map((point) => point.y);
  const xScale = makeScale(xValues, spec.x, box.left, box.right);
  const yScale = makeScale(yValues, spec.y, box.bottom, box.top);
  const chart = emptyChart(spec.title, height);
  chart.append(drawXAxis(box, xScale, spec.x), drawYAxis(box, yScale, spec.y));

  function toggleHidden(name) {
    if (hiddenNames.has(name)) {
      hiddenNames.delete(name);
    } else {
      hiddenNames.add(name);
    }
    chart.replaceWith(lineChart(spec, hiddenNames));
  }

  const groups = [];
  const targets = [];
  for (const [index, line] of lines.entries()) {
    const path = positionPoints(line.path, xScale, yScale);
    const marks = positionPoints(line.marks, xScale, yScale);
    const group = drawLine(line, path, marks);
    const keyTop = box.top + 8 + index * LEGEND_ROW_HEIGHT;
    const key = drawKey(line, box.right + 18, keyTop, legendWidth - 18);
    if (hiddenNames.has(line.name)) {
      key.setAttribute("opacity", 0.3);
    } else {
      key.addEventListener("pointerenter", () => highlight(groups, group));
    }
    key.addEventListener("pointerleave", () => highlight(groups, null));
    key.addEventListener("click", () => toggleHidden(line.name));
    group.append(key);
    groups.push(group);
    for (const point of [...marks, ...path]) {
      targets.push({ name: line.name, point });
    }
  }
  // Later elements cover earlier ones, and the first line should be on top.
  chart.append(...[...groups].reverse());

  addTooltip(chart, (left, top) => {
    if (left > box.right + 10) return null;
    const distanceOf = ({ point }) => Math.hypot(point.left - left, point.top - top);
    const target = nearest(targets, distanceOf);
    const isInReach = target !== undefined && distanceOf(target) < TOOLTIP_REACH;
    return isInReach ? `${target.name}\n${target.point.tooltip}` : null;
  });
  return chart;
}

// Figures

function saveAsSvg(chart, name) {
  const source = new XMLSerializer().serializeToString(chart);
  const url = URL.createObjectURL(new Blob([source], { type: "image/svg+xml" }));
  html("a", { href: url, download: `${name}.svg` }).click();
  // The download reads the URL some time after the click, so it is released a minute later.
  setTimeout(() => URL.revokeObjectURL(url), 60000);
}

// A chart with its title, its controls and its caption. `switches` maps each checkbox's label to
// whether it starts on. `draw` is given the title and the switches' present states.
function figure({ id, title, caption, draw, switches = {} }) {
  const chartHolder = html("div");
  const redraw = () => chartHolder.replaceChildren(draw(title, switches));

  function checkbox(label) {
    const change = (event) => {
      switches[label] = event.target.checked;
      redraw();
    };
    const input = html("input", { type: "checkbox", checked: switches[label], change });
    return html("label", {}, input, ` ${label}`);
  }

  const checkboxes = Object.keys(switches).map(checkbox);
  const save = () => saveAsSvg(chartHolder.firstChild, id);
  const saveButton = html("button", { click: save }, "Save as SVG");
  const bar = html("div", { class: "bar" }, html("h3", {}, title), checkboxes, saveButton);
  redraw();
  return html("figure", { id }, bar, chartHolder, html("figcaption", {}, caption));
}
