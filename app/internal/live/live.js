// Keeps the live page up to date. Text from the graph is only ever set as textContent.

import { drawConstellation, drawSpectrum, drawWaterfall, drawWaveform, waterfallRows } from "./charts.js";

/** @typedef {{item: string, rate: number, items: number, fill: number | null}} Edge */
/** @typedef {{Header: string[], Rows: string[][], TextColumns: number}} Table */
/** @typedef {{seconds: number, progress: number, edges: Edge[], tables: Table[]}} State */
/** @typedef {{serial: number, pass: number, re: number[], im: number[], spectrum: number[]}} Signal */

/**
 * @template {Element} T
 * @param {string} id
 * @param {new () => T} type
 * @returns {T}
 */
function find(id, type) {
  const element = document.getElementById(id);
  if (!(element instanceof type)) {
    throw new Error(`the page has no ${type.name} "${id}"`);
  }
  return element;
}

const chooser = find("edge", HTMLSelectElement);

/**
 * The latest states, the oldest first. Paces are taken across them all.
 * @type {State[]}
 */
const states = [];

/**
 * What has been seen of the chosen edge.
 * @type {{edge: string, serial: number, spectra: number[][]}}
 */
let watched = { edge: "", serial: 0, spectra: [] };

/**
 * @param {number} perSecond
 * @param {string} item
 */
function pace(perSecond, item) {
  const power = Math.min(Math.max(Math.floor(Math.log10(perSecond * 1.0005) / 3), 0), 4);
  const unit = item === "bit" ? "bit" : item === "complex" || item === "float" ? "S" : "";
  return `${Number((perSecond / 1000 ** power).toPrecision(3))} ${["", "k", "M", "G", "T"][power]}${unit}/s`;
}

/** @param {Table} table */
function tableElement({ Header, Rows, TextColumns }) {
  const table = document.createElement("table");
  [Header, ...Rows].forEach((cells, line) => {
    const row = table.insertRow();
    cells.forEach((text, column) => {
      const cell = row.appendChild(document.createElement(line === 0 ? "th" : "td"));
      cell.textContent = text;
      cell.classList.toggle("number", column >= TextColumns);
    });
  });
  return table;
}

/** @param {State} state */
function showState(state) {
  states.push(state);
  const [before] = states.length > 6 ? states.splice(0, 1) : states;
  state.edges.forEach((edge, i) => {
    const perSecond = before === state ? edge.items / state.seconds : (edge.items - before.edges[i].items) / (state.seconds - before.seconds);
    const wire = document.getElementById(`wire-${i}`);
    const fill = edge.fill === null ? "" : ` ${Math.round(100 * edge.fill)} %`;
    wire?.querySelector("text")?.replaceChildren(pace(perSecond || 0, edge.item) + fill);
    wire?.classList.toggle("full", edge.fill === 1);
  });
  find("status", HTMLElement).textContent = "Running";
  find("clock", HTMLElement).textContent = `(${Math.floor(state.seconds)} s)`;
  Object.assign(find("progress", HTMLProgressElement), { hidden: state.progress < 0, value: Math.max(state.progress, 0) });
  find("results", HTMLElement).hidden = state.tables.length === 0;
  find("metrics", HTMLElement).replaceChildren(...state.tables.map(tableElement));
}

/**
 * @param {Edge} edge
 * @param {Signal} signal
 */
function showSignal({ item, rate }, { serial, pass, re, im, spectrum }) {
  const drawable = ["complex", "float", "bit"].includes(item);
  const facts = [`${item} items`, rate ? `sampled at ${pace(rate, item)}` : "", pass ? `pass ${pass}` : ""];
  facts.push(!drawable ? "which have no picture" : re.length === 0 ? "none seen yet" : "");
  find("about", HTMLElement).textContent = facts.filter(Boolean).join(", ");
  if (re.length === 0 || serial === watched.serial) {
    return;
  }
  watched.serial = serial;
  watched.spectra = [spectrum.map((level) => level - 10 * Math.log10(rate || 1)), ...watched.spectra].slice(0, waterfallRows);
  /** @param {string} id */
  const shown = (id) => Object.assign(find(id, HTMLCanvasElement), { hidden: false });
  if (item !== "bit") {
    drawSpectrum(shown("spectrum"), watched.spectra, rate);
    drawWaterfall(shown("waterfall"), watched.spectra, rate);
  }
  if (item === "complex") {
    drawConstellation(shown("constellation"), re, im);
  }
  drawWaveform(shown("waveform"), item === "complex" ? [re, im] : [re]);
}

/** @param {string} edge its number, or nothing */
function choose(edge) {
  chooser.value = edge;
  watched = { edge, serial: 0, spectra: [] };
  document.querySelectorAll(".edge").forEach((wire) => wire.classList.toggle("chosen", wire.id === `wire-${edge}`));
  document.querySelectorAll("canvas").forEach((canvas) => (canvas.hidden = true));
  find("about", HTMLElement).textContent = "";
}

/**
 * Asks for something again and again, while the page can be seen, until the run has gone.
 * @template T
 * @param {() => string} address empty while there is nothing to ask for
 * @param {(answer: T) => void} show
 * @param {number} pause milliseconds
 */
async function follow(address, show, pause) {
  for (;;) {
    const asked = address();
    if (asked !== "" && !document.hidden) {
      /** @type {T | null} */
      const answer = await fetch(asked).then((reply) => reply.json()).catch(() => null);
      if (answer === null) {
        find("status", HTMLElement).textContent = "The run has ended, or cannot be reached";
        return;
      }
      if (asked === address()) {
        show(answer);
      }
    }
    await new Promise((resume) => setTimeout(resume, pause));
  }
}

for (const wire of document.querySelectorAll("[id^=wire-]")) {
  // A wide, unseen copy of the line is easier to hit.
  const reach = /** @type {Element} */ (wire.querySelector("path")?.cloneNode());
  reach?.classList.add("reach");
  wire.prepend(reach ?? "");
  wire.querySelector("text")?.replaceChildren();
  wire.querySelector("text")?.removeAttribute("textLength");
  wire.addEventListener("click", () => {
    choose(wire.id.replace("wire-", ""));
    chooser.scrollIntoView({ block: "nearest" });
  });
}
const diagram = document.getElementById("diagram");
if (diagram !== null) {
  const smallestLegible = 0.75;
  find("fit", HTMLInputElement).checked = diagram.clientWidth >= smallestLegible * diagram.scrollWidth;
  diagram.querySelector(".node")?.scrollIntoView({ block: "nearest", inline: "center" });
}
chooser.addEventListener("change", () => choose(chooser.value));
follow(() => "state", showState, 400);
follow(
  () => (watched.edge === "" || states.length === 0 ? "" : `signal/${watched.edge}`),
  (/** @type {Signal} */ signal) => showSignal(states[0].edges[Number(watched.edge)], signal),
  150,
);
