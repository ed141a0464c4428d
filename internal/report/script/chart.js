// Charts that show values under the pointer and zoom along x. They replace the static figures.

/**
 * @typedef {object} Layer
 * @property {string} name
 * @property {"line" | "dots" | "rings"} mark
 * @property {string} style the class that colours it
 * @property {number[]} x rising
 * @property {number[]} y
 * @property {number[]} [lower]
 * @property {number[]} [upper]
 * @property {number} [reach] the widest jump in x that a line is drawn across
 *
 * @typedef {object} Chart
 * @property {string} title
 * @property {string} unit
 * @property {number} dateLength how much of an ISO date to show, or 0 if x is no date
 * @property {number} height
 * @property {Layer[]} layers
 * @property {Span} [shown] what is shown at first, if not all
 * @property {number[]} [offScale] the x of wild values, which do not set the y axis
 *
 * @typedef {[number, number]} Span
 */

const margin = { left: 52, right: 10, top: 8, bottom: 22 };

/**
 * @param {Element} parent
 * @param {string} name
 * @param {Record<string, string | number>} attributes
 */
function addShape(parent, name, attributes) {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) {
    shape.setAttribute(key, String(value));
  }
  return parent.appendChild(shape);
}

/**
 * @template {keyof HTMLElementTagNameMap} Name
 * @param {Element} parent
 * @param {Name} name
 * @param {string} className
 * @param {string} text
 */
function addElement(parent, name, className, text = "") {
  const element = document.createElement(name);
  element.className = className;
  element.textContent = text;
  return parent.appendChild(element);
}

/**
 * Returns the place of the first of some rising values that is at least x.
 * @param {number[]} values
 * @param {number} x
 */
function firstFrom(values, x) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < x) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
}

/**
 * Returns the places of a layer's points within a range.
 * @param {Layer} layer
 * @param {Span} range
 * @param {number} extra how many more to take on either side
 */
function placesWithin(layer, [from, to], extra) {
  const first = Math.max(0, firstFrom(layer.x, from) - extra);
  const last = firstFrom(layer.x, to);
  const end = Math.min(layer.x.length, last + Number(layer.x[last] === to) + extra);
  return Array.from({ length: Math.max(0, end - first) }, (_, i) => first + i);
}

class ChartView {
  /**
   * @param {HTMLElement} parent
   * @param {Chart} chart
   */
  constructor(parent, chart) {
    this.chart = chart;
    const ends = chart.layers.flatMap((layer) => [layer.x[0], layer.x[layer.x.length - 1]]);
    /** @type {Span} */
    this.whole = padded([Math.min(...ends), Math.max(...ends)], 0.01);
    /** @type {Span} */
    this.range = chart.shown ? padded(chart.shown, 0.01) : this.whole;
    /** @type {Span} */
    this.values = [0, 1];
    this.width = 0;

    const frame = addElement(parent, "div", "chart");
    const heading = addElement(frame, "div", "chart-heading");
    addElement(heading, "b", "", chart.title);
    addElement(heading, "span", "", chart.unit);
    this.addButtons(addElement(heading, "span", "zoom"));
    this.svg = addShape(frame, "svg", { height: chart.height, role: "img", "aria-label": `${chart.title} ${chart.unit}` });
    this.marks = addShape(this.svg, "g", {});
    this.cursor = addShape(this.svg, "rect", { class: "cursor", y: margin.top, height: chart.height - margin.top - margin.bottom, width: 0 });
    this.readout = addElement(frame, "div", "readout");
    this.showValues(null);
    this.followPointer();
    new ResizeObserver(() => this.draw()).observe(frame);
    this.draw();
  }

  /** @param {HTMLElement} parent */
  addButtons(parent) {
    /** @type {[string, string, number, number][]} a label, its meaning, and how far each end moves, in widths */
    const moves = [["‹", "Earlier", -0.5, -0.5], ["›", "Later", 0.5, 0.5], ["+", "Zoom in", 0.25, -0.25], ["−", "Zoom out", -0.5, 0.5]];
    for (const [label, meaning, left, right] of moves) {
      const button = addElement(parent, "button", "", label);
      button.title = button.ariaLabel = meaning;
      button.onclick = () => {
        const [from, to] = this.range;
        this.zoom(from + left * (to - from), to + right * (to - from));
      };
    }
    addElement(parent, "button", "", "All").onclick = () => this.zoom(...this.whole);
  }

  /**
   * Shows a range of x, moved to lie within the data.
   * @param {number} from
   * @param {number} to
   */
  zoom(from, to) {
    const closest = 1e-5; // of the whole, before the ticks run out of digits
    const [first, last] = this.whole;
    const length = Math.min(Math.max(to - from, closest * (last - first)), last - first);
    const start = Math.min(Math.max(from, first), last - length);
    this.range = [start, start + length];
    this.draw();
  }

  /** @param {number} x */
  left(x) {
    return margin.left + ((x - this.range[0]) / (this.range[1] - this.range[0])) * (this.width - margin.left - margin.right);
  }

  /** @param {number} y */
  top(y) {
    return margin.top + ((this.values[1] - y) / (this.values[1] - this.values[0])) * (this.chart.height - margin.top - margin.bottom);
  }

  /** @param {MouseEvent} event */
  xOf(event) {
    const share = (event.clientX - this.svg.getBoundingClientRect().left - margin.left) / (this.width - margin.left - margin.right);
    return this.range[0] + Math.min(Math.max(share, 0), 1) * (this.range[1] - this.range[0]);
  }

  followPointer() {
    const leastDrag = 8; // pixels; less is a tap
    /** @type {number | null} */
    let pressed = null;
    this.svg.onpointerdown = (event) => {
      pressed = this.xOf(event);
      this.showValues(pressed);
    };
    this.svg.onpointermove = (event) => {
      const x = this.xOf(event);
      this.showValues(x);
      if (pressed !== null) {
        this.placeCursor(Math.min(pressed, x), Math.max(pressed, x));
      }
    };
    this.svg.onpointerup = (event) => {
      const x = this.xOf(event);
      if (pressed !== null && Math.abs(this.left(x) - this.left(pressed)) > leastDrag) {
        this.zoom(Math.min(pressed, x), Math.max(pressed, x));
      }
      pressed = null;
    };
    this.svg.onpointerleave = this.svg.onpointercancel = () => {
      pressed = null;
    };
    this.svg.ondblclick = () => this.zoom(...this.whole);
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  placeCursor(from, to) {
    this.cursor.setAttribute("x", String(this.left(from) - 1));
    this.cursor.setAttribute("width", String(this.left(to) - this.left(from) + 2));
  }

  /**
   * Writes out the values at the point nearest to x, or for null only the layers' names.
   * @param {number | null} x
   */
  showValues(x) {
    this.readout.replaceChildren();
    if (x === null) {
      this.chart.layers.forEach((layer) => addElement(this.readout, "span", layer.style, layer.name));
      return;
    }
    const neighbours = this.chart.layers.flatMap((layer) => placesWithin(layer, [x, x], 1).map((i) => layer.x[i]));
    const nearest = neighbours.reduce((a, b) => (Math.abs(a - x) <= Math.abs(b - x) ? a : b));
    this.placeCursor(nearest, nearest);
    addElement(this.readout, "b", "", this.chart.dateLength ? dateText(nearest, this.chart.dateLength) : String(nearest));
    for (const layer of this.chart.layers) {
      for (const i of placesWithin(layer, [nearest, nearest], 0).slice(0, 1)) {
        const band = layer.lower && layer.upper ? ` (${layer.lower[i]} to ${layer.upper[i]})` : "";
        addElement(this.readout, "span", layer.style, `${layer.name} ${layer.y[i]}${band}`);
      }
    }
  }

  draw() {
    this.width = this.svg.getBoundingClientRect().width;
    if (this.width === 0) {
      return; // it is folded away
    }
    let [low, high] = [Infinity, -Infinity];
    const offScale = new Set(this.chart.offScale);
    for (const layer of this.chart.layers) {
      for (const i of placesWithin(layer, this.range, 0).filter((place) => !offScale.has(layer.x[place]))) {
        low = Math.min(low, layer.y[i], layer.lower?.[i] ?? low);
        high = Math.max(high, layer.y[i], layer.upper?.[i] ?? high);
      }
    }
    if (low <= high) {
      this.values = padded([low, high], 0.05);
    }
    this.marks.replaceChildren();
    this.cursor.setAttribute("width", "0");
    this.drawAxes();
    // An inner svg cuts off what lies outside the range.
    const [x, width, height] = [margin.left, this.width - margin.left - margin.right, this.chart.height - margin.bottom];
    const inside = addShape(this.marks, "svg", { x, width, height, viewBox: `${x} 0 ${width} ${height}` });
    this.chart.layers.forEach((layer) => this.drawLayer(inside, layer));
  }

  drawAxes() {
    const [labelWidth, labelHeight] = [110, 45];
    const bottom = this.chart.height - margin.bottom;
    const across = this.chart.dateLength ? dateTicks : numberTicks;
    for (const [x, label] of across(this.range, Math.max(2, this.width / labelWidth))) {
      addShape(this.marks, "path", { class: "grid", d: `M${this.left(x)} ${margin.top}V${bottom}` });
      const anchor = this.left(x) > this.width - labelWidth / 3 ? "end" : "middle";
      addShape(this.marks, "text", { x: this.left(x), y: bottom + 15, "text-anchor": anchor }).textContent = label;
    }
    for (const [y, label] of numberTicks(this.values, this.chart.height / labelHeight)) {
      addShape(this.marks, "path", { class: "grid", d: `M${margin.left} ${this.top(y)}H${this.width - margin.right}` });
      addShape(this.marks, "text", { x: margin.left - 5, y: this.top(y) + 4, "text-anchor": "end" }).textContent = label;
    }
  }

  /**
   * @param {Element} parent
   * @param {Layer} layer
   */
  drawLayer(parent, layer) {
    /** @type {number[][]} runs of places with no jump in x; each is one point if the layer is no line */
    const runs = [];
    for (const i of placesWithin(layer, this.range, 1)) {
      if (runs.length === 0 || layer.mark !== "line" || layer.x[i] - layer.x[i - 1] > (layer.reach ?? Infinity)) {
        runs.push([]);
      }
      runs[runs.length - 1].push(i);
    }
    // A ring that is off the scale is held at the edge.
    const [low, high] = layer.mark === "rings" ? this.values : [-Infinity, Infinity];
    /** @type {(y: number) => number} */
    const top = (y) => this.top(Math.min(Math.max(y, low), high));
    /** @type {(run: number[], y: number[]) => string} */
    const along = (run, y) => run.map((i) => `${this.left(layer.x[i]).toFixed(1)} ${top(y[i]).toFixed(1)}`).join("L");
    const { lower, upper } = layer;
    if (lower && upper) {
      addShape(parent, "path", { class: "band", d: runs.map((run) => `M${along(run, upper)}L${along([...run].reverse(), lower)}Z`).join("") });
    }
    // A stroke of no length, with round ends, is a dot.
    addShape(parent, "path", { class: `${layer.mark} ${layer.style}`, d: runs.map((run) => `M${along(run, layer.y)}h0`).join("") });
  }
}

/**
 * Draws the charts of each figure within an element that is on show and has none yet.
 * @param {Element} within
 * @param {Record<string, Chart[]>} charts by the figure's key
 */
function drawCharts(within, charts) {
  for (const figure of within.querySelectorAll("figure")) {
    const key = figure.dataset.charts;
    if (key && !figure.closest("details:not([open])")) {
      delete figure.dataset.charts;
      figure.removeAttribute("role"); // an image's buttons could not be reached
      figure.replaceChildren();
      charts[key].forEach((chart) => new ChartView(figure, chart));
    }
  }
}

/* exported drawCharts, addElement */
/* global padded, dateText, dateTicks, numberTicks */
