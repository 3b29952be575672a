// A network on a canvas. A scene has: places (in the unit square), labels, palette, colors (an index for each actor;
// further nodes are a second mode), arrows, ties and earlier (pairs of nodes), absent, and steps.

/** A scene's ties, colors and absent actors, moved forward and back through its steps. */
export class Film {
  constructor(scene) {
    this.scene = scene;
    this.size = scene.places.length;
    this.ties = new Set(scene.ties.map((pair) => this.key(pair)));
    this.earlier = new Set(scene.earlier.map((pair) => this.key(pair)));
    this.colors = [...scene.colors];
    this.absent = new Set(scene.absent);
    this.step = 0;
  }

  key([source, target]) {
    return source * this.size + target;
  }

  seek(wanted) {
    const step = Math.max(0, Math.min(wanted, this.scene.steps.length));
    while (this.step < step) this.#apply(this.scene.steps[this.step++], 1);
    while (this.step > step) this.#apply(this.scene.steps[--this.step], -1);
  }

  #apply([ego, toggled, shift, isTurnover], direction) {
    const flip = (set, item) => set.delete(item) || set.add(item);
    for (const pair of toggled) flip(this.ties, this.key(pair));
    if (isTurnover) flip(this.absent, ego);
    this.colors[ego] += direction * shift;
  }
}

/** Draw the film's present step. `focus` has the actor to mark and their `chances`. Gives the nodes' points. */
export function drawFilm(canvas, film, focus) {
  const { scene, size } = film;
  const [width, height, density] = [canvas.clientWidth, canvas.clientHeight, window.devicePixelRatio];
  if (canvas.width !== Math.round(width * density)) canvas.width = Math.round(width * density);
  if (canvas.height !== Math.round(height * density)) canvas.height = Math.round(height * density);
  const style = getComputedStyle(canvas);
  const ink = (name) => style.getPropertyValue(`--saomnb-${name}`);
  const pen = canvas.getContext("2d");
  pen.setTransform(density, 0, 0, density, 0, 0);
  pen.clearRect(0, 0, width, height);
  const radius = Math.max(2, Math.min(9, Math.sqrt((width * height) / size) / 8.5));
  const points = scene.places.map(([x, y]) => [22 + x * (width - 44), 22 + y * (height - 44)]);

  function drawTies(keys, color, opacity, thickness, dashes = []) {
    Object.assign(pen, { strokeStyle: color, fillStyle: color, globalAlpha: opacity, lineWidth: thickness });
    pen.setLineDash(dashes);
    const head = scene.arrows && (size <= 80 || thickness > 2) ? 4 + 2 * thickness : 0;
    // A stroke for each line: one long path that crosses itself is far slower to fill.
    for (const key of keys) {
      const [[x0, y0], [x1, y1]] = [points[Math.floor(key / size)], points[key % size]];
      const length = Math.hypot(x1 - x0, y1 - y0) || 1;
      const [dx, dy] = [(x1 - x0) / length, (y1 - y0) / length];
      const side = head ? 1.3 : 0; // so that the two halves of a mutual tie both show
      const at = (along, across = 0) => [x0 + along * dx - (across + side) * dy, y0 + along * dy + (across + side) * dx];
      const tip = length - radius - 1;
      pen.beginPath();
      pen.moveTo(...at(radius));
      pen.lineTo(...at(tip - head));
      pen.stroke();
      if (!head) continue;
      pen.beginPath();
      for (const corner of [at(tip), at(tip - head, head / 2.6), at(tip - head, -head / 2.6)]) pen.lineTo(...corner);
      pen.fill();
    }
    pen.setLineDash([]);
  }

  function trace(node, reach) {
    const [x, y] = points[node];
    pen.beginPath();
    if (node < film.colors.length) pen.arc(x, y, reach, 0, 2 * Math.PI);
    else pen.rect(x - reach, y - reach, 2 * reach, 2 * reach);
  }

  const ties = [...film.ties];
  const faint = Math.max(0.1, Math.min(0.32, 5 / Math.sqrt(ties.length + 1)));
  drawTies(ties.filter((key) => film.earlier.has(key)), ink("text"), faint, 1);
  drawTies([...film.earlier].filter((key) => !film.ties.has(key)), ink("error"), 1.7 * faint, 1, [3, 3]);
  drawTies(ties.filter((key) => !film.earlier.has(key)), ink("good"), 2.6 * faint, 1);

  const [mover, toggled = [], shift = 0] = scene.steps[film.step] ?? [];
  const actor = focus.actor ?? mover;
  const own = (key) => Math.floor(key / size) === actor || (!scene.arrows && key % size === actor);
  drawTies(ties.filter(own), ink("text"), 0.75, 1.4);
  Object.assign(pen, { fillStyle: ink("accent"), globalAlpha: 0.25 });
  for (const [node, chance] of focus.chances) {
    if (!points[node]) continue;
    trace(node, Math.sqrt(radius ** 2 + 2200 * chance));
    pen.fill();
  }
  for (const key of toggled.map((pair) => film.key(pair))) {
    if (film.ties.has(key)) drawTies([key], ink("error"), 1, 3, [6, 3]);
    else drawTies([key], ink("good"), 1, 3);
  }

  Object.assign(pen, { strokeStyle: ink("paper"), lineWidth: 1 });
  points.forEach((_, node) => {
    pen.globalAlpha = film.absent.has(node) ? 0.15 : 1;
    pen.fillStyle = scene.palette[film.colors[node]] ?? scene.palette.at(-1);
    trace(node, radius);
    pen.fill();
    pen.stroke();
  });
  pen.globalAlpha = 1;
  if (points[actor]) {
    Object.assign(pen, { strokeStyle: ink("text"), lineWidth: 2 });
    trace(actor, radius + 3);
    pen.stroke();
  }

  const likely = focus.chances.slice(0, 6).map(([node]) => node);
  Object.assign(pen, { strokeStyle: ink("paper"), fillStyle: ink("text"), lineWidth: 3, lineJoin: "round" });
  for (const node of new Set([...likely, ...toggled.flat().slice(0, 2), actor, focus.hovered])) {
    if (!points[node]) continue;
    const [x, y] = points[node];
    const text = scene.labels[node] + (node === mover && shift ? (shift > 0 ? " ↑" : " ↓") : "");
    pen.font = `${node === actor ? 700 : 400} 12px ${style.fontFamily}`;
    pen.textAlign = x < 60 ? "left" : x > width - 60 ? "right" : "center";
    pen.strokeText(text, x, Math.max(y - radius - 6, 11));
    pen.fillText(text, x, Math.max(y - radius - 6, 11));
  }
  return points;
}
