
// The card for one robot, and the list of interventions.

const reasons = new Map(Object.entries(data.reasons ?? {}));
const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const explain = (reason = "") => sentence(reasons.get(reason) ?? reason).replaceAll("_", " ");
const seconds = (t) => `${t.toFixed(t > 0 && t < 0.095 ? 2 : 1)} s`;

function element(tag, className, ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...children); // a string becomes text, never markup
  return node;
}

function causeText({ at, what, source }) {
  const place = at.map((value) => value?.toFixed(2)).join(", ");
  return `${what.replaceAll("_", " ")}${source ? " of " + source : ""} at (${place})`;
}

/** Why a command was changed, with the place that caused it if there is one. */
const whyText = ({ reason, cause }) => explain(reason) + (cause ? `: ${causeText(cause)}` : "");

function commandText([v, vy, w]) {
  const figure = (value) => value?.toFixed(2).replace("-0.00", "0.00") ?? "not a number,";
  const sideways = scene.limits.vy || vy ? ` · ${figure(vy)} m/s left` : "";
  return `${figure(v)} m/s${sideways} · ${figure(w)} rad/s`;
}

function worldText({ charge, inputs = {} }) {
  const parts = Object.entries(inputs).map(([name, value]) => `${name} = ${value}`);
  if (charge) parts.unshift(`battery ${(100 * charge[0]).toFixed(1)}%`);
  return parts.join(" · ");
}

class Panel {
  constructor(id, title) {
    this.root = byId("panel").content.firstElementChild.cloneNode(true);
    this.root.id = id;
    this.part("h2").textContent = title;
    this.part("canvas").ariaLabel = `${title}: the robot on its map`;
    byId("panels").append(this.root);
  }

  part(selector) {
    return this.root.querySelector(selector);
  }

  /** Shows the count of contacts, then the figures of an object by their keys. */
  count(contacts, figures) {
    const entry = (label, value, tone = "") => element("div", tone, element("dt", "", label), element("dd", "", String(value)));
    this.part("dl").replaceChildren(
      ...(data.recorded ? [] : [entry(scene.map && !scene.placeRules ? "contacts" : "violations", contacts, contacts ? "contact" : "pass")]),
      ...Object.entries(figures).map(([label, value]) => entry(label, value)),
    );
  }

  show(box, frames, index) {
    const frame = frames[index];
    drawFloor(this.part("canvas"), box, frames, index);
    const why = { idle: "No motion is wanted", "": "The planner drives the wheels directly" }[frame.verdict ?? ""] ?? whyText(frame);
    this.part(".badge").className = "badge " + frameTone(frame);
    this.part(".badge").textContent = frame.contact ? "contact" : frame.verdict || "no shield";
    this.part(".why").textContent = this.part(".why").title = frame.contact ? "The robot is where it must not be" : why;
    this.part(".wanted").textContent = commandText(frame.wanted);
    this.part(".sent").textContent = commandText(frame.sent);
    this.part(".world").textContent = worldText(frame);
  }
}

/** Joins frames into interventions: unbroken spells with one reason. */
class Interventions {
  list = [];
  open = null;

  /** Takes the next frame, and returns the interventions that it changed. */
  add(frame) {
    const changed = this.open ? [this.open] : [];
    if (this.open) this.open.end = frame.t;
    if (!intervened(frame) || this.open?.reason !== frame.reason) this.open = null;
    if (intervened(frame) && !this.open) {
      this.open = { start: frame.t, end: frame.t, reason: frame.reason, cause: frame.cause, verdicts: new Set() };
      this.list.push(this.open);
      changed.push(this.open);
    }
    this.open?.verdicts.add(frame.verdict);
    return changed;
  }
}

function describe(row, { start, end, reason = "", cause, verdicts }) {
  byId("quiet").hidden = true;
  row.replaceChildren(
    element("time", "", seconds(start)),
    element("span", "why", whyText({ reason, cause })),
    ...[...verdicts].sort().map((verdict) => element("span", "badge " + verdictTone(verdict), verdict)),
    element("code", "", reason),
    element("span", "length", "for " + seconds(end - start)),
  );
}

function addToLegend({ goal, scan, cause, verdict, others = [] }) {
  for (const thing of [verdict === "takeover" && verdict, scene.keepout && "keepout", goal && "goal", scan && "scan", cause && "cause", ...others.map((other) => other.kind)]) {
    byId("key-" + thing)?.removeAttribute("hidden");
  }
}
