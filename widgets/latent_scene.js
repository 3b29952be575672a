// Drawing a latent space on a canvas, at any moment between two waves.
// saomnb/widgets/latent_explorer/scene.py sends the data.

const RAMP = [[68, 57, 131], [49, 104, 142], [33, 145, 140], [53, 183, 121], [144, 215, 67], [240, 215, 30]];
const RAMP_STEPS = 24;
const MISSING_COLOR = "#999999";
const ELLIPSE_50 = Math.sqrt(2 * Math.LN2); // standard deviations that hold half of a normal in the plane
const FEW_ACTORS = 60; // more are drawn smaller and fainter
const FEW_TIES = 60; // of the selected actor, likewise
export const TIE_COLORS = { sent: "#E69F00", received: "#56B4E9", attractors: "#CC79A7" };

const singles = (view) => new Float32Array(view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));

export function readScene({ names, waves, positions, covariances, radii, observed }) {
  const seen = new Uint8Array(observed.buffer, observed.byteOffset, observed.byteLength);
  const scene = {
    names,
    waves,
    n: names.length,
    seen, // by wave and actor, as the next two are
    positions: singles(positions),
    covariances: singles(covariances),
    radii: singles(radii),
  };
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
  const shade = (value) => rampColor(Math.round(((value - low) / (high - low)) * RAMP_STEPS) / RAMP_STEPS);
  const color = labels ? (code) => palette[code] : shade;
  const ramp = `linear-gradient(to right, ${RAMP.map((stop) => `rgb(${stop})`)})`;
  const legend = labels
    ? labels.map((text, code) => ({ text, color: palette[code] }))
    : [{ before: String(+low.toPrecision(3)), text: String(+high.toPrecision(3)), color: ramp, shape: "ramp" }];
  if (known.length < numbers.length) legend.push({ text: "missing", color: MISSING_COLOR });
  const colors = numbers.map((value) => (Number.isFinite(value) ? color(value) : MISSING_COLOR));
  return { colors, legend: [{ text: `${title}:` }, ...legend] };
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

const isVisible = (place) => place?.visible > 0;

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
  const halfAxis = (variance) => Math.max(0.5, ELLIPSE_50 * scale * Math.sqrt(Math.max(0, variance)));
  const long = halfAxis((xx + yy) / 2 + spread);
  const short = halfAxis((xx + yy) / 2 - spread);
  context.beginPath();
  context.ellipse(x, y, long, short, -Math.atan2(2 * xy, xx - yy) / 2, 0, 2 * Math.PI);
}

function traceCircle(context, { x, y }, radius) {
  context.beginPath();
  context.arc(x, y, radius, 0, 2 * Math.PI);
}

/** An actor's ellipse, radius and trajectory, as far as they are shown. */
function drawSurroundings(context, place, { scene, time, project, scale, shown, ego, isFew, colorOf }) {
  const color = colorOf(place);
  const isEgo = place === ego;
  const fade = place.visible * (ego && !isEgo ? 0.5 : 1);
  Object.assign(context, { fillStyle: color, strokeStyle: color, lineWidth: 1 });
  if (shown.uncertainty) {
    context.globalAlpha = fade * (isEgo ? 0.35 : 0.16);
    traceEllipse(context, place, scale);
    context.fill();
  }
  if (shown.radii) {
    const strength = isFew ? 0.4 : 0.12;
    context.globalAlpha = isEgo ? fade : fade * strength;
    traceCircle(context, place, scene.radii[place.actor] * scale);
    context.stroke();
  }
  if (shown.trajectories) {
    const alpha = fade * (isFew || isEgo ? 0.75 : 0.25);
    strokeLines(context, color, isEgo ? 2.5 : 1, alpha, trail(scene, place, time, project));
  }
}

function drawEgoTies(context, { places, selection, wave, ego, isFew }) {
  const sent = selection.sent[wave];
  const received = selection.received[wave];
  const linesTo = (alters) => alters.filter((alter) => places[alter].visible).map((alter) => [ego, places[alter]]);
  const alpha = ego.visible * (sent.length + received.length > FEW_TIES ? 0.35 : 0.9);
  strokeLines(context, TIE_COLORS.received, isFew ? 3.5 : 1, alpha, linesTo(received));
  strokeLines(context, TIE_COLORS.sent, isFew ? 1.5 : 1, alpha, linesTo(sent));
}

/** With a ring around ego and around those who attract ego. */
function drawDots(context, { places, present, selection, theme, ego, dotRadius, colorOf }) {
  for (const place of present) {
    Object.assign(context, { fillStyle: colorOf(place), globalAlpha: place.visible });
    traceCircle(context, place, dotRadius);
    context.fill();
  }
  const attractors = (selection.attractors ?? []).map((actor) => places[actor]);
  for (const place of [...attractors, ego].filter(isVisible)) {
    const color = place === ego ? theme.text : TIE_COLORS.attractors;
    Object.assign(context, { strokeStyle: color, lineWidth: 2.5, globalAlpha: place.visible });
    traceCircle(context, place, dotRadius + 4);
    context.stroke();
  }
}

function drawNames(context, { scene, places, present, shown, hovered, theme, ego, isFew, dotRadius }) {
  const { font, text, paper } = theme;
  Object.assign(context, { font, fillStyle: text, strokeStyle: paper, lineWidth: 3, lineJoin: "round" });
  const pointedAt = [ego, places[hovered]].filter(isVisible);
  for (const place of new Set([...(shown.names ? present : []), ...pointedAt])) {
    const name = scene.names[place.actor];
    const [x, y] = [place.x + dotRadius + 4, place.y - dotRadius - 1];
    context.globalAlpha = place.visible;
    if (isFew || pointedAt.includes(place)) context.strokeText(name, x, y);
    context.fillText(name, x, y);
  }
}

/**
 * `given` has the scene, time, places, project, scale, colors, selection, hovered and theme; and `shown`, which says
 * which of trajectories, radii, uncertainty and names to draw.
 */
export function drawScene(context, given) {
  const { scene, places, time, colors, selection, theme } = given;
  const wave = Math.round(time);
  const isFew = scene.n <= FEW_ACTORS;
  const picture = {
    ...given,
    wave,
    isFew,
    dotRadius: isFew ? 5 : 2.8,
    present: places.filter(isVisible),
    ego: places[selection.actor],
    colorOf: (place) => colors?.[wave * scene.n + place.actor] ?? theme.accent,
  };
  for (const place of picture.present) drawSurroundings(context, place, picture);
  if (isVisible(picture.ego)) drawEgoTies(context, picture);
  drawDots(context, picture);
  drawNames(context, picture);
}
