
// The live view: frames come in as server-sent events, and held keys go out.

const KEPT_FRAMES = 2400; // two minutes of trail
const KEPT_INTERVENTIONS = 200;
const KEY_REPEAT = 150; // ms; the server lets go after 500
const ALIASES = { w: "ArrowUp", s: "ArrowDown", a: "ArrowLeft", d: "ArrowRight" };

const panel = new Panel("live", "Your robot");
const buttons = new Map([...byId("keys").children].map((button) => [button.dataset.key, button]));
const held = new Set();
const interventions = new Interventions();
const totals = { contacts: 0, interventions: 0, metres: 0 };
let frames = [];
let drawing = false;
let sending = false;
let unsent = false;

function redraw() {
  if (drawing || !frames.length) return;
  drawing = true;
  requestAnimationFrame(() => {
    drawing = false;
    panel.show(extent(frames), frames, frames.length - 1);
    panel.count(totals.contacts, { interventions: totals.interventions, driven: `${totals.metres.toFixed(1)} m` });
    document.body.dataset.ready = "true";
  });
}

function logInterventions(frame) {
  for (const event of interventions.add(frame)) {
    if (!event.row) {
      totals.interventions++;
      event.row = element("div", "");
      byId("events").prepend(element("li", "", event.row));
    }
    describe(event.row, event);
  }
  if (interventions.list.length > KEPT_INTERVENTIONS) interventions.list.shift().row.parentElement.remove();
}

function offerKeys(drivable) {
  if (byId("keys").hidden !== drivable) return;
  byId("keys").hidden = !drivable;
  byId("lead").textContent = drivable ? "Drive with the arrow keys, and try to crash." : "The robot drives itself.";
}

function receive(frame) {
  if (frame.t < frames.at(-1)?.t) [frames, interventions.open] = [[], null]; // the simulator began again
  const last = frames.at(-1);
  if (frame.contact && !last?.contact) totals.contacts++;
  if (last) totals.metres += Math.hypot(frame.pose[0] - last.pose[0], frame.pose[1] - last.pose[1]);
  if (frames.push(frame) > KEPT_FRAMES) frames.shift();
  reasons.set(frame.reason, frame.why);
  logInterventions(frame);
  addToLegend(frame);
  offerKeys(frame.drivable);
  redraw();
}

/** Sends the held keys, one request at a time, so that a release never overtakes its press. */
async function sendKeys() {
  unsent = true;
  if (sending) return;
  sending = true;
  while (unsent) {
    unsent = false;
    const axis = (more, less) => held.has(more) - held.has(less);
    const keys = { forward: axis("ArrowUp", "ArrowDown"), left: axis("q", "e"), turn: axis("ArrowLeft", "ArrowRight") };
    await fetch("keys", { method: "POST", body: JSON.stringify(keys) }).catch(() => {}); // the stream reports a lost link
  }
  sending = false;
}

function hold(key, down) {
  if (held.has(key) === down) return;
  if (down) held.add(key);
  else held.delete(key);
  buttons.get(key).classList.toggle("held", down);
  sendKeys();
}

function onKey(event) {
  const name = event.key.length === 1 ? event.key.toLowerCase() : event.key;
  const key = ALIASES[name] ?? name;
  const down = event.type === "keydown";
  if (!buttons.has(key) || (down && (event.ctrlKey || event.altKey || event.metaKey))) return;
  event.preventDefault();
  hold(key, down);
}

addEventListener("keydown", onKey);
addEventListener("keyup", onKey);
addEventListener("blur", () => held.forEach((key) => hold(key, false)));
for (const [key, button] of buttons) {
  button.onpointerdown = () => hold(key, true);
  button.onpointerup = button.onpointerleave = button.onpointercancel = () => hold(key, false);
}
setInterval(() => held.size && sendKeys(), KEY_REPEAT);

byId("keys").classList.toggle("omni", Boolean(scene.limits.vy));
byId("follow").onchange = redraw;
new ResizeObserver(redraw).observe(byId("panels"));

const stream = new EventSource("frames");
stream.onopen = () => (byId("link").textContent = "Connected to the simulator.");
stream.onerror = () => (byId("link").textContent = "The simulator has gone. Trying again…");
stream.onmessage = (event) => receive(JSON.parse(event.data));
