// Drawing a latent space on a canvas, at any moment between two waves.

const RAMP = [[68, 57, 131], [49, 104, 142], [33, 145, 140], [53, 183, 121], [144, 215, 67], [240, 215, 30]];
const RAMP_STEPS = 24;
const MISSING_COLOR = "#999999";
const ELLIPSE_50 = Math.sqrt(2 * Math.LN2); // standard deviations that hold half of a normal in the plane
const FEW_ACTORS = 60;
export const TIE_COLORS = { sent: "#E69F00", received: "#56B4E9", attractors: "#CC79A7" };

const singles = (view) => new Float32Array(view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));

export function readScene({ names, waves, positions, covariances, radii, observed }) {
  const seen = new Uint8Array(observed.buffer, observed.byteOffset, observed.byteLength);
  const scene = { names, waves, n: names.length, seen, positions: singles(positions), covariances: singles(covariances), radii: singles(radii) };
  scene.bounds = [0, 1].map((axis) => {
    const values = scene.positions.filter((_, at) => at % 2 === axis && seen[at >> 1]).sort();
    return [values[0], values.at(-1)];
  });
  return scene;
}

function rampColor(share) {
  const place = share * (RAMP.length - 1);
  const low = Math.min(Math.floor(place), RAMP.length - 2);
  return `rgb(${RAMP[low].map((value, at) => Math.round(value + (place - low) * (RAMP[low + 1][at] - value)))})`;
}

/** A color for each wave and actor, and the entries of the legend. */
export function readColoring({ title, values, labels, palette }) {
  if (!values) return { colors: null, legend: [] };
  const numbers = [...singles(values)];
  const known = Float32Array.from(numbers.filter(Number.isFinite)).sort();
  const [low, high] = [known[0], known.at(-1)];
  const color = labels ? (code) => palette[code] : (it) => rampColor(Math.round(((it - low) / (high - low)) * RAMP_STEPS) / RAMP_STEPS);
  const ramp = `linear-gradient(to right, ${RAMP.map((it) => `rgb(${it})`)})`;
  const legend = labels
    ? labels.map((text, code) => ({ text, color: palette[code] }))
    : [{ before: String(+low.toPrecision(3)), text: String(+high.toPrecision(3)), color: ramp, shape: "ramp" }];
  if (known.length < numbers.length) legend.push({ text: "missing", color: MISSING_COLOR });
  return { colors: numbers.map((it) => (Number.isFinite(it) ? color(it) : MISSING_COLOR)), legend: [{ text: `${title}:` }, ...legend] };
}

/** Each actor's place on the canvas at a time, and how visible they are. */
export function placeActors(scene, time, project) {
  const before = Math.min(Math.floor(time), scene.waves - 2);
  const share = time - before;
  const between = (values, width, actor, part = 0) => {
    const at = (before * scene.n + actor) * width + part;
    return values[at] + share * (values[at + scene.n * width] - values[at]);
  };
  return scene.names.map((_, actor) => {
    const [x, y] = project(between(scene.positions, 2, actor), between(scene.positions, 2, actor, 1));
    const covariance = [0, 1, 2].map((part) => between(scene.covariances, 3, actor, part));
    return { actor, x, y, covariance, visible: between(scene.seen, 1, actor) };
  });
}

function strokeLines(context, color, width, alpha, lines) {
  Object.assign(context, { strokeStyle: color, lineWidth: width, globalAlpha: alpha });
  // One by one: a canvas is far slower with a single path that crosses itself a thousand times.
  for (const [from, to] of lines) {
    context.beginPath();
    context.moveTo(from.x, from.y);
    context.lineTo(to.x, to.y);
    context.stroke();
  }
}

function trail(scene, place, time, project) {
  const points = [];
  for (let wave = 0; wave < time; wave++) {
    const at = wave * scene.n + place.actor;
    if (!scene.seen[at]) continue;
    const [x, y] = project(scene.positions[2 * at], scene.positions[2 * at + 1]);
    points.push({ x, y });
  }
  return points.map((point, at) => [point, points[at + 1] ?? place]);
}

function traceEllipse(context, { x, y, covariance: [xx, xy, yy] }, scale) {
  const spread = Math.hypot((xx - yy) / 2, xy);
  const [long, short] = [spread, -spread].map((it) => Math.max(0.5, ELLIPSE_50 * scale * Math.sqrt(Math.max(0, (xx + yy) / 2 + it))));
  context.beginPath();
  context.ellipse(x, y, long, short, -Math.atan2(2 * xy, xx - yy) / 2, 0, 2 * Math.PI);
}

function traceCircle(context, { x, y }, radius) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
}

/** `shown` says which of trajectories, radii, uncertainty and names to draw. */
export function drawScene(context, { scene, places, time, project, scale, shown, colors, selection, hovered, theme }) {
  const wave = Math.round(time);
  const isFew = scene.n <= FEW_ACTORS;
  const present = places.filter((it) => it.visible > 0);
  const ego = places[selection.actor];
  const colorOf = (place) => colors?.[wave * scene.n + place.actor] ?? theme.accent;
  const fade = (place) => place.visible * (ego && place !== ego ? 0.5 : 1);

  for (const place of present) {
    const color = colorOf(place);
    const isMarked = place === ego;
    Object.assign(context, { fillStyle: color, strokeStyle: color, lineWidth: 1 });
    if (shown.uncertainty) {
      context.globalAlpha = fade(place) * (isMarked ? 0.35 : 0.16);
      traceEllipse(context, place, scale);
      context.fill();
    }
    if (shown.radii) {
      context.globalAlpha = isMarked ? place.visible : fade(place) * (isFew ? 0.4 : 0.12);
      traceCircle(context, place, scene.radii[place.actor] * scale);
      context.stroke();
    }
    if (shown.trajectories) strokeLines(context, color, isMarked ? 2.5 : 1, fade(place) * (isFew || isMarked ? 0.75 : 0.25), trail(scene, place, time, project));
  }
  if (ego?.visible) {
    const toEgo = (alters) => alters.map((it) => places[it]).filter((it) => it.visible).map((it) => [ego, it]);
    const alpha = ego.visible * (selection.sent[wave].length + selection.received[wave].length > 60 ? 0.35 : 0.9);
    strokeLines(context, TIE_COLORS.received, isFew ? 3.5 : 1, alpha, toEgo(selection.received[wave]));
    strokeLines(context, TIE_COLORS.sent, isFew ? 1.5 : 1, alpha, toEgo(selection.sent[wave]));
  }
  const size = isFew ? 5 : 2.8;
  for (const place of present) {
    Object.assign(context, { fillStyle: colorOf(place), globalAlpha: place.visible });
    traceCircle(context, place, size);
    context.fill();
  }
  const attractors = (selection.attractors ?? []).map((it) => places[it]);
  for (const place of [...attractors, ego].filter((it) => it?.visible)) {
    Object.assign(context, { strokeStyle: place === ego ? theme.text : TIE_COLORS.attractors, lineWidth: 2.5, globalAlpha: place.visible });
    traceCircle(context, place, size + 4);
    context.stroke();
  }
  Object.assign(context, { font: theme.font, fillStyle: theme.text, strokeStyle: theme.paper, lineWidth: 3, lineJoin: "round" });
  const pointedAt = [ego, places[hovered]].filter((it) => it?.visible);
  for (const place of new Set([...(shown.names ? present : []), ...pointedAt])) {
    const name = scene.names[place.actor];
    context.globalAlpha = place.visible;
    if (isFew || pointedAt.includes(place)) context.strokeText(name, place.x + size + 4, place.y - size - 1);
    context.fillText(name, place.x + size + 4, place.y - size - 1);
  }
}
