// Draws the floor and all that is on it. Lengths are metres in the map frame
// unless they are multiplied by `px`, the metres in one screen pixel.

const data = JSON.parse(document.getElementById("data").textContent);
const scene = data.scene;
const byId = (id) => document.getElementById(id);

const FOLLOW_SPAN = 24; // robot radii across the shorter side of the view
const LOOK_AHEAD = 2; // s for which a command's path is drawn
const TRAIL = 8; // s for which the trail stays bright
const SURROUNDINGS = 2.5; // m that are shown round a recorded robot
const VERDICTS = ["pass", "slow", "steer", "stop", "escape", "takeover"];

const palette = new Map();

/** A colour of the style sheet, by its name. */
function colour(name) {
  if (!palette.has(name)) palette.set(name, getComputedStyle(document.body).getPropertyValue("--" + name));
  return palette.get(name) || colour("unshielded");
}

const intervened = (frame) => Boolean(frame.verdict) && frame.verdict !== "pass" && frame.verdict !== "idle";

/** The name of a verdict's colour. Verdicts that a game adds count as steering. */
function verdictTone(verdict) {
  if (!verdict || verdict === "idle") return "unshielded";
  return VERDICTS.includes(verdict) ? verdict : "steer";
}

const frameTone = (frame) => (frame.contact ? "contact" : verdictTone(frame.verdict));

const bodyRadius =
  Math.max(scene.body.radius ?? 0, ...(scene.body.footprint ?? []).map((p) => Math.hypot(p.x, p.y))) || 0.2;

const layers = [scene.map, scene.keepout].filter(Boolean);
for (const layer of layers) {
  layer.picture = Object.assign(new Image(), { src: layer.image });
  await layer.picture.decode();
}

/** The box to show: the map's, or on the open plane one round all that the frames visit. */
function extent(frames) {
  const box = { left: Infinity, right: -Infinity, bottom: Infinity, top: -Infinity };
  const add = (x, y, pad) => {
    box.left = Math.min(box.left, x - pad);
    box.right = Math.max(box.right, x + pad);
    box.bottom = Math.min(box.bottom, y - pad);
    box.top = Math.max(box.top, y + pad);
  };
  if (scene.map) {
    const { x, y, yaw, width, height } = scene.map;
    const [cos, sin] = [Math.cos(yaw), Math.sin(yaw)];
    for (const u of [0, width]) for (const v of [0, height]) add(x + u * cos - v * sin, y + u * sin + v * cos, 0);
    return box;
  }
  const pad = Math.max(8 * bodyRadius, data.recorded ? SURROUNDINGS : 0);
  for (const frame of frames) {
    for (const [x, y] of [frame.pose, ...(frame.others ?? []).map((other) => other.disc)]) add(x, y, pad);
  }
  return box;
}

/** Sizes a canvas to the screen's pixels, clears it, and returns a pen that counts in CSS pixels. */
function blank(canvas) {
  const width = Math.round(canvas.clientWidth * devicePixelRatio);
  const height = Math.round(canvas.clientHeight * devicePixelRatio);
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, width, height);
  return pen;
}

function drawFloor(canvas, box, frames, index) {
  const frame = frames[index];
  const pen = blank(canvas);
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  let px = 1.02 * Math.max((box.right - box.left) / width, (box.top - box.bottom) / height);
  let centre = [(box.left + box.right) / 2, (box.bottom + box.top) / 2];
  if (byId("follow").checked) {
    px = Math.min(px, (FOLLOW_SPAN * bodyRadius) / Math.min(width, height));
    centre = frame.pose;
  }
  pen.save();
  pen.translate(width / 2, height / 2);
  pen.scale(1 / px, -1 / px);
  pen.translate(-centre[0], -centre[1]);
  pen.lineCap = pen.lineJoin = "round";
  for (const layer of layers) drawLayer(pen, px, layer);
  for (const region of scene.regions ?? []) drawRegion(pen, px, region);
  if (!scene.map) drawRuling(pen, px, centre, (Math.max(width, height) * px) / 2);
  if (data.recorded && !scene.map) drawEchoes(pen, px, frames);
  drawTrail(pen, px, frames, index);
  drawCauses(pen, px, frames, index);
  drawSurroundings(pen, px, frame);
  drawRobot(pen, px, frame);
  pen.restore();
  drawScale(pen, px, height);
}

function drawLayer(pen, px, layer) {
  pen.save();
  pen.translate(layer.x, layer.y);
  pen.rotate(layer.yaw);
  pen.imageSmoothingEnabled = layer.width / layer.picture.width < px; // or thin walls would drop out
  pen.drawImage(layer.picture, 0, 0, layer.width, layer.height);
  pen.restore();
}

/** Tints a region of the rules, and writes its name in its upper left corner. */
function drawRegion(pen, px, { name, polygons }) {
  pen.fillStyle = "#b9740018";
  for (const corners of polygons) pen.fill(polyline(corners.map((p) => [p.x, p.y])));
  const corner = polygons[0].reduce((a, b) => (b.y - b.x > a.y - a.x ? b : a));
  pen.save();
  pen.translate(corner.x, corner.y);
  pen.scale(px, -px);
  pen.font = "11px system-ui, sans-serif";
  pen.fillStyle = "#8a5a00";
  pen.fillText(name, 4, 12);
  pen.restore();
}

const roundLength = (px) => 10 ** Math.ceil(Math.log10(14 * px));

function drawRuling(pen, px, [x, y], reach) {
  const step = roundLength(px);
  pen.fillStyle = "#fafbfc";
  pen.fillRect(x - reach, y - reach, 2 * reach, 2 * reach);
  pen.fillStyle = "#e3e7ee";
  for (let offset = -reach; offset < reach + step; offset += step) {
    pen.fillRect(Math.floor((x + offset) / step) * step, y - reach, px, 2 * reach);
    pen.fillRect(x - reach, Math.floor((y + offset) / step) * step, 2 * reach, px);
  }
}

function drawScale(pen, px, height) {
  const length = roundLength(px);
  const label = `${Number(length.toPrecision(1))} m`;
  pen.font = "12px system-ui, sans-serif";
  pen.fillStyle = "#ffffffd9";
  pen.fillRect(6, height - 24, length / px + pen.measureText(label).width + 18, 18);
  pen.fillStyle = "#2c3648";
  pen.fillRect(12, height - 16, length / px, 3);
  pen.fillText(label, 18 + length / px, height - 11);
}

function stroke(pen, ink, width, path) {
  pen.strokeStyle = ink;
  pen.lineWidth = width;
  pen.stroke(path);
}

function disc(x, y, radius) {
  const path = new Path2D();
  path.arc(x, y, radius, 0, 2 * Math.PI);
  return path;
}

function polyline(points) {
  const path = new Path2D();
  for (const [x, y] of points) path.lineTo(x, y);
  return path;
}

function drawTrail(pen, px, frames, index) {
  const recent = (i) => frames[index].t - frames[i].t < TRAIL;
  for (let from = 0, to = 1; to <= index; to++) {
    const tone = verdictTone(frames[from].verdict);
    if (to < index && verdictTone(frames[to].verdict) === tone && recent(to) === recent(from)) continue;
    pen.globalAlpha = recent(from) ? 1 : 0.55;
    stroke(pen, colour(tone), (recent(from) ? 3 : 2) * px, polyline(frames.slice(from, to + 1).map((f) => f.pose)));
    from = to;
  }
  pen.globalAlpha = 1;
  for (let i = 0; i <= index; i++) {
    if (!frames[i].contact || frames[i - 1]?.contact) continue;
    const [x, y] = frames[i].pose;
    const arm = 5 * px;
    const cross = polyline([[x - arm, y - arm], [x + arm, y + arm], [x, y], [x - arm, y + arm], [x + arm, y - arm]]);
    stroke(pen, "#fff", 5 * px, cross);
    stroke(pen, colour("contact"), 2.5 * px, cross);
  }
}

/** Faint echoes from all through a run stand in for a map. */
function drawEchoes(pen, px, frames) {
  const sweeps = 80;
  pen.fillStyle = "#2c364833";
  for (let n = 0; n < sweeps; n++) {
    const { scan = [] } = frames[Math.floor((n * frames.length) / sweeps)];
    for (let i = 0; i < scan.length; i += 2) pen.fillRect(scan[i] - px, scan[i + 1] - px, 2 * px, 2 * px);
  }
}

/** Marks the place that began each intervention so far, and ties the present one to the robot. */
function drawCauses(pen, px, frames, index) {
  const diamond = ([x, y], r) => polyline([[x + r, y], [x, y + r], [x - r, y], [x, y - r], [x + r, y]]);
  pen.fillStyle = colour("cause");
  pen.globalAlpha = 0.5;
  for (let i = 0; i < index; i++) {
    const { cause, reason } = frames[i];
    if (cause && (!frames[i - 1]?.cause || frames[i - 1].reason !== reason)) pen.fill(diamond(cause.at, 3 * px));
  }
  pen.globalAlpha = 1;
  const { cause, pose } = frames[index];
  if (!cause) return;
  stroke(pen, colour("cause"), 1.5 * px, polyline([pose, cause.at]));
  stroke(pen, "#fff", 3 * px, diamond(cause.at, 7 * px));
  pen.fill(diamond(cause.at, 7 * px));
}

function drawSurroundings(pen, px, { scan = [], goal, others = [] }) {
  pen.fillStyle = colour("scan");
  for (let i = 0; i < scan.length; i += 2) {
    if (scan[i] !== null) pen.fillRect(scan[i] - 1.5 * px, scan[i + 1] - 1.5 * px, 3 * px, 3 * px);
  }
  if (goal) {
    stroke(pen, colour("goal"), 2 * px, disc(...goal, 8 * px));
    pen.fillStyle = colour("goal");
    pen.fill(disc(...goal, 3 * px));
  }
  for (const { kind, disc: [x, y, radius] } of others) {
    const shape = disc(x, y, Math.max(radius, 4 * px));
    pen.fillStyle = colour(kind);
    pen.fill(shape);
    stroke(pen, "#fff", px, shape);
  }
}

/** Where a command leads if it is held, in the robot's frame. */
function commandPath([v, vy, w]) {
  const steps = 24;
  const dt = LOOK_AHEAD / steps;
  const points = [[0, 0]];
  for (let i = 0; i < steps; i++) {
    const [x, y] = points[i];
    const yaw = w * dt * (i + 0.5);
    points.push([x + (v * Math.cos(yaw) - vy * Math.sin(yaw)) * dt, y + (v * Math.sin(yaw) + vy * Math.cos(yaw)) * dt]);
  }
  return polyline(points);
}

function drawRobot(pen, px, frame) {
  const ink = colour(frameTone(frame));
  pen.translate(frame.pose[0], frame.pose[1]);
  pen.rotate(frame.pose[2]);
  pen.fillStyle = ink;
  pen.globalAlpha = 0.16;
  pen.fill(disc(0, 0, bodyRadius + 9 * px));
  pen.globalAlpha = 1;

  pen.setLineDash([4 * px, 4 * px]);
  stroke(pen, "#5c6879", 1.5 * px, commandPath(frame.wanted));
  pen.setLineDash([]);
  stroke(pen, ink, 2 * px, commandPath(frame.sent));

  const radius = Math.max(bodyRadius, 4 * px);
  const corners = scene.body.footprint?.map((p) => [p.x, p.y]);
  pen.fill(corners ? polyline(corners) : disc(0, 0, radius));
  const nose = 0.5 * (corners ? Math.min(...corners.map((p) => Math.hypot(...p))) : radius);
  pen.fillStyle = "#fff";
  pen.fill(polyline([[1.4 * nose, 0], [-0.7 * nose, nose], [-0.2 * nose, 0], [-0.7 * nose, -nose]]));
}
