
// The replay: the runs of a comparison, or a recorded one, under one time slider.

const runs = data.recorded
  ? [{ ...data.shielded, panel: new Panel("shielded", "As recorded") }]
  : [
      { ...data.shielded, panel: new Panel("shielded", data.braking ? "With rules" : "With the shield") },
      ...(data.braking ? [{ ...data.braking, panel: new Panel("braking", "Braking only") }] : []),
      { ...data.unshielded, panel: new Panel("unshielded", "Without the shield") },
    ];
for (const { frames } of runs) {
  frames.forEach((frame, i) => {
    if (frame.kept) frame.scan = frames[i - 1].scan;
  });
}
const box = extent(runs.flatMap((run) => run.frames));
// Long floors go under each other.
const aspect = (box.right - box.left) / (box.top - box.bottom);
if (aspect > 3 && runs.length > 1) {
  document.body.classList.add("long");
  document.body.style.setProperty("--aspect", aspect);
}
const duration = Math.max(...runs.map((run) => run.frames.at(-1)?.t ?? 0));
const interventions = new Interventions();
const slider = byId("time");
let now = 0;
let playing = false;

/** The last frame at or before a time. */
function frameIndex(frames, t) {
  let [low, high] = [0, frames.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (frames[middle].t <= t) low = middle;
    else high = middle - 1;
  }
  return low;
}

function seek(t) {
  now = Math.max(0, Math.min(duration, t));
  slider.value = now;
  byId("clock").value = `${now.toFixed(1)} / ${seconds(duration)}`;
  for (const { panel, frames } of runs) if (frames.length) panel.show(box, frames, frameIndex(frames, now));
  markCurrent(interventions.list.findLast((event) => event.start <= now)?.row);
}

function markCurrent(row) {
  const list = byId("events");
  const before = list.querySelector("[aria-current]");
  if (before === row) return;
  before?.removeAttribute("aria-current");
  row?.setAttribute("aria-current", "true");
  if (row && !list.matches(":hover")) list.scrollTop = row.offsetTop - list.clientHeight / 2;
}

function play(on) {
  playing = on;
  byId("play").textContent = on ? "Pause" : "Play";
  if (on && now >= duration) seek(0);
}

function animate(before) {
  requestAnimationFrame((time) => {
    const elapsed = Math.min(time - (before ?? time), 250) / 1000; // a hidden tab must not skip ahead
    if (playing) seek(now + elapsed * byId("speed").value);
    if (playing && now >= duration) play(false);
    animate(time);
  });
}

/** One lane for each run, coloured where the shield stepped in or the robot touched something. */
function drawTimeline() {
  const canvas = byId("timeline");
  const pen = blank(canvas);
  const [width, lane] = [canvas.clientWidth, canvas.clientHeight / runs.length];
  runs.forEach(({ frames }, row) => {
    pen.fillStyle = "#8896ab33";
    pen.fillRect(0, row * lane + 1, width, lane - 2);
    frames.forEach((frame, i) => {
      if (!frame.contact && !intervened(frame)) return;
      const length = ((frames[i + 1] ?? frame).t - frame.t) / duration;
      pen.fillStyle = colour(frameTone(frame));
      pen.fillRect(Math.floor((frame.t / duration) * width), row * lane + 1, Math.ceil(length * width) || 1, lane - 2);
    });
  });
}

function jump(t) {
  play(false);
  seek(t);
}

function listInterventions() {
  for (const frame of data.shielded.frames) interventions.add(frame);
  for (const event of interventions.list) {
    event.row = element("button", "");
    event.row.onclick = () => jump(event.start);
    describe(event.row, event);
    byId("events").append(element("li", "", event.row));
  }
}

function onKey(event) {
  if (event.target.matches("select") || event.ctrlKey || event.altKey || event.metaKey) return;
  const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
  const { frames } = runs.find((run) => run.frames.length);
  if (step) jump(event.shiftKey ? now + 5 * step : (frames[frameIndex(frames, now) + step]?.t ?? now));
  else if (event.key === " " && !event.target.matches("button, [type=checkbox]")) play(!playing);
  else return;
  event.preventDefault();
}

function startReplay() {
  slider.max = duration;
  slider.oninput = () => jump(slider.valueAsNumber);
  byId("play").onclick = () => play(!playing);
  byId("follow").onchange = () => seek(now);
  addEventListener("keydown", onKey);
  new ResizeObserver(() => {
    drawTimeline();
    seek(now);
  }).observe(byId("panels"));
  listInterventions();
  for (const run of runs) run.frames.forEach(addToLegend);
  seek(duration); // open on the whole picture: every trail and every contact
  byId("events").scrollTop = 0;
  animate();
}

for (const { panel, summary, frames } of runs) {
  const share = Math.round((100 * summary.interventions) / (summary.steps || 1));
  const done = data.recorded ? { "commands to move": summary.steps } : { goals: summary.goals };
  const figures = frames.length ? { ...done, driven: `${summary.metres.toFixed(0)} m` } : { steps: summary.steps };
  panel.count(summary.violations, { ...figures, "commands changed": `${share}%` });
  panel.part("canvas").hidden = panel.part(".now").hidden = !frames.length;
}
for (const [reason, text] of Object.entries(data.advice ?? {})) {
  byId("advice").hidden = false;
  byId("advice").lastElementChild.append(element("li", "", element("code", "", reason), " ", sentence(text)));
}
if (runs.some((run) => run.frames.length)) {
  startReplay();
} else {
  byId("lead").textContent = data.recorded ? "The recording is too short for a decision." : "This game is not tied to a floor, so there are counts and no replay.";
  for (const part of [byId("transport"), byId("log"), byId("legend"), byId("follow").parentElement]) part.hidden = true;
}
document.body.dataset.ready = "true";
