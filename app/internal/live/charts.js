// The live page's charts, drawn on canvases.

/**
 * @typedef {object} Axis
 * @property {string} label
 * @property {number} min
 * @property {number} max
 */

/**
 * The space between a chart's axes, and where values lie in it.
 * @typedef {object} Area
 * @property {CanvasRenderingContext2D} pen
 * @property {DOMRect} box
 * @property {(value: number) => number} x
 * @property {(value: number) => number} y
 */

const inks = ["#0072b2", "#d55e00"];

/** Viridis, whose lightness rises evenly. */
const ramp = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];

/**
 * Round values along an axis.
 * @param {Axis} axis
 */
function ticks({ min, max }) {
  const rough = (max - min) / 6;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = decade * ([1, 2, 5].find((factor) => factor * decade >= rough) ?? 10);
  const first = Math.ceil(min / step);
  return Array.from({ length: Math.floor(max / step) - first + 1 }, (_, i) => Number(((first + i) * step).toPrecision(6)));
}

/**
 * Clears a canvas, draws its axes, and clips to the space between them.
 * @param {HTMLCanvasElement} canvas
 * @param {Axis} across
 * @param {Axis} up
 * @param {boolean} [square]
 * @returns {Area}
 */
function frame(canvas, across, up, square = false) {
  canvas.width = canvas.clientWidth * devicePixelRatio;
  canvas.height = canvas.clientHeight * devicePixelRatio;
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(devicePixelRatio, devicePixelRatio);
  const box = new DOMRect(52, 8, canvas.clientWidth - 64, canvas.clientHeight - 44);
  if (square) {
    box.width = box.height = Math.min(box.width, box.height);
  }
  /** @param {number} value */
  const x = (value) => box.left + (box.width * (value - across.min)) / (across.max - across.min);
  /** @param {number} value */
  const y = (value) => box.bottom - (box.height * (value - up.min)) / (up.max - up.min);

  Object.assign(pen, { font: "11px system-ui, sans-serif", fillStyle: "#1f2933", strokeStyle: "#d9dee4", textBaseline: "middle" });
  pen.textAlign = "right";
  for (const value of ticks(up)) {
    pen.strokeRect(box.left, y(value), box.width, 0);
    pen.fillText(String(value), box.left - 4, y(value));
  }
  pen.textAlign = "center";
  for (const value of ticks(across)) {
    pen.strokeRect(x(value), box.top, 0, box.height);
    pen.fillText(String(value), x(value), box.bottom + 10);
  }
  pen.fillText(across.label, box.left + box.width / 2, box.bottom + 26);
  pen.rotate(-Math.PI / 2);
  pen.fillText(up.label, -box.top - box.height / 2, 8);
  pen.rotate(Math.PI / 2);
  pen.strokeStyle = "#52606d";
  pen.rect(box.x, box.y, box.width, box.height);
  pen.stroke();
  pen.clip();
  return { pen, box, x, y };
}

/**
 * Draws values at even steps from the left edge to the right.
 * @param {Area} area
 * @param {number[]} values
 * @param {string} ink
 */
function trace({ pen, box, y }, values, ink) {
  pen.beginPath();
  values.forEach((value, i) => pen.lineTo(box.left + (box.width * i) / values.length, y(value)));
  pen.strokeStyle = ink;
  pen.stroke();
}

/**
 * @param {number} rate samples per second, or 0 if unknown
 * @returns {Axis}
 */
function frequencyAxis(rate) {
  if (rate === 0) {
    return { label: "frequency (cycles per sample)", min: -0.5, max: 0.5 };
  }
  const power = Math.min(Math.max(Math.floor(Math.log10(rate / 2) / 3), 0), 3);
  const edge = rate / 2 / 1000 ** power;
  return { label: `frequency (${["", "k", "M", "G"][power]}Hz)`, min: -edge, max: edge };
}

/**
 * A scale in steps of 10 dB that holds all rows, so that it stays still.
 * @param {number[][]} rows
 * @param {number} rate
 * @returns {Axis}
 */
function levelAxis(rows, rate) {
  const max = 10 * Math.ceil(Math.max(...rows.map((row) => Math.max(...row))) / 10 + 0.2);
  const min = 10 * Math.floor(Math.min(...rows.map((row) => Math.min(...row))) / 10 - 0.2);
  return { label: `power density (${rate ? "dB/Hz" : "dB"})`, min: Math.max(min, max - 120), max };
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {number[][]} rows spectra in dB, the newest first
 * @param {number} rate
 */
export function drawSpectrum(canvas, rows, rate) {
  trace(frame(canvas, frequencyAxis(rate), levelAxis(rows, rate)), rows[0], inks[0]);
}

export const waterfallRows = 100;

/**
 * @param {HTMLCanvasElement} canvas
 * @param {number[][]} rows spectra in dB, the newest first
 * @param {number} rate
 */
export function drawWaterfall(canvas, rows, rate) {
  const { pen, box } = frame(canvas, frequencyAxis(rate), { label: "time (updates)", min: -waterfallRows, max: 0 });
  const { min, max } = levelAxis(rows, rate);
  const image = new ImageData(rows[0].length, waterfallRows);
  rows.flat().forEach((level, pixel) => {
    const place = Math.min(Math.max((level - min) / (max - min), 0), 0.999) * (ramp.length - 1);
    const [below, above] = ramp.slice(Math.floor(place));
    image.data.set([...below.map((part, i) => part + (above[i] - part) * (place % 1)), 255], 4 * pixel);
  });
  const sheet = new OffscreenCanvas(image.width, image.height);
  sheet.getContext("2d")?.putImageData(image, 0, 0);
  pen.imageSmoothingEnabled = false;
  pen.drawImage(sheet, box.x, box.y, box.width, box.height);
}

/**
 * A round number beyond all values.
 * @param {number[]} values
 */
function reachOf(values) {
  const largest = 1.05 * Math.max(...values.map(Math.abs)) || 1;
  const decade = 10 ** Math.floor(Math.log10(largest));
  return decade * ([1.5, 2, 3, 5].find((factor) => factor * decade >= largest) ?? 10);
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {number[]} re
 * @param {number[]} im
 */
export function drawConstellation(canvas, re, im) {
  const max = reachOf([...re, ...im]);
  const { pen, x, y } = frame(canvas, { label: "in-phase", min: -max, max }, { label: "quadrature", min: -max, max }, true);
  pen.fillStyle = `${inks[0]}90`;
  re.forEach((value, i) => pen.fillRect(x(value) - 1, y(im[i]) - 1, 2, 2));
}

/**
 * @param {HTMLCanvasElement} canvas
 * @param {number[][]} parts the values, or the real and the imaginary ones
 */
export function drawWaveform(canvas, parts) {
  const shown = parts.map((values) => values.slice(0, 128));
  const max = reachOf(parts.flat());
  const area = frame(canvas, { label: "time (items)", min: 0, max: shown[0].length }, { label: parts.length > 1 ? "I and Q" : "value", min: -max, max });
  shown.forEach((values, i) => trace(area, values, inks[i]));
}
