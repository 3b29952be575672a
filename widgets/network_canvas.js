// A network on a canvas. A scene has: places (in the unit square), labels, palette, colors (an index for each actor;
// further nodes are a second mode), arrows, ties and earlier (pairs of nodes), absent, and steps.
// saomnb/widgets/network_player/scene.py makes it.

const MARGIN = 22; // pixels, which leave room for a node's label
const MOST_NODES_WITH_ARROWS = 80; // beyond that, only the tie that is changing has an arrowhead
const CERTAINTY_AREA = 2200; // what a chance of 1 adds to the squared radius of a node's halo
const N_LABELED_ALTERS = 6;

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

  ends(key) {
    return [Math.floor(key / this.size), key % this.size];
  }

  #apply([ego, toggled, shift, isTurnover], direction) {
    const flip = (set, item) => set.delete(item) || set.add(item);
    for (const pair of toggled) flip(this.ties, this.key(pair));
    if (isTurnover) flip(this.absent, ego);
    this.colors[ego] += direction * shift;
  }
}

/** Draws one step of a film, layer by layer. */
class FilmPainter {
  constructor(canvas, film) {
    const { clientWidth: width, clientHeight: height } = canvas;
    const density = window.devicePixelRatio;
    if (canvas.width !== Math.round(width * density)) canvas.width = Math.round(width * density);
    if (canvas.height !== Math.round(height * density)) canvas.height = Math.round(height * density);
    this.pen = canvas.getContext("2d");
    this.pen.setTransform(density, 0, 0, density, 0, 0);
    this.pen.clearRect(0, 0, width, height);
    this.film = film;
    this.width = width;
    this.style = getComputedStyle(canvas);
    this.radius = Math.max(2, Math.min(9, Math.sqrt((width * height) / film.size) / 8.5));
    this.points = film.scene.places.map(([x, y]) => [
      MARGIN + x * (width - 2 * MARGIN),
      MARGIN + y * (height - 2 * MARGIN),
    ]);
  }

  /** A color of the notebook's theme. */
  ink(name) {
    return this.style.getPropertyValue(`--saomnb-${name}`);
  }

  ties(keys, colorName, opacity, thickness, dashes = []) {
    const { pen, film } = this;
    const color = this.ink(colorName);
    Object.assign(pen, { strokeStyle: color, fillStyle: color, globalAlpha: opacity, lineWidth: thickness });
    pen.setLineDash(dashes);
    const hasHeads = film.scene.arrows && (film.size <= MOST_NODES_WITH_ARROWS || thickness > 2);
    // A stroke for each line: one long path that crosses itself is far slower to fill.
    for (const key of keys) this.#tie(film.ends(key), hasHeads ? 4 + 2 * thickness : 0);
    pen.setLineDash([]);
  }

  #tie([source, target], headLength) {
    const { pen, radius } = this;
    const [x0, y0] = this.points[source];
    const [x1, y1] = this.points[target];
    const length = Math.hypot(x1 - x0, y1 - y0) || 1;
    const [dx, dy] = [(x1 - x0) / length, (y1 - y0) / length];
    const side = headLength ? 1.3 : 0; // so that the two halves of a mutual tie both show
    const point = (along, across = 0) => [
      x0 + along * dx - (across + side) * dy,
      y0 + along * dy + (across + side) * dx,
    ];
    const tip = length - radius - 1;
    const neck = tip - headLength;
    pen.beginPath();
    pen.moveTo(...point(radius));
    pen.lineTo(...point(neck));
    pen.stroke();
    if (!headLength) return;
    const halfWidth = headLength / 2.6;
    pen.beginPath();
    for (const corner of [point(tip), point(neck, halfWidth), point(neck, -halfWidth)]) pen.lineTo(...corner);
    pen.fill();
  }

  /** A circle for an actor, and a square for a node of the second mode. */
  #outline(node, reach) {
    const [x, y] = this.points[node];
    this.pen.beginPath();
    if (node < this.film.colors.length) this.pen.arc(x, y, reach, 0, 2 * Math.PI);
    else this.pen.rect(x - reach, y - reach, 2 * reach, 2 * reach);
  }

  /** Kept, dropped and new ties, fainter as they are more; and over them the actor's own. */
  network(actor) {
    const { film } = this;
    const ties = [...film.ties];
    const faint = Math.max(0.1, Math.min(0.32, 5 / Math.sqrt(ties.length + 1)));
    const isOwn = (key) => {
      const [source, target] = film.ends(key);
      return source === actor || (!film.scene.arrows && target === actor);
    };
    this.ties(ties.filter((key) => film.earlier.has(key)), "text", faint, 1);
    this.ties([...film.earlier].filter((key) => !film.ties.has(key)), "error", 1.7 * faint, 1, [3, 3]);
    this.ties(ties.filter((key) => !film.earlier.has(key)), "good", 2.6 * faint, 1);
    this.ties(ties.filter(isOwn), "text", 0.75, 1.4);
  }

  halos(chances) {
    Object.assign(this.pen, { fillStyle: this.ink("accent"), globalAlpha: 0.25 });
    for (const [node, chance] of chances) {
      if (!this.points[node]) continue;
      this.#outline(node, Math.sqrt(this.radius ** 2 + CERTAINTY_AREA * chance));
      this.pen.fill();
    }
  }

  comingChanges(pairs) {
    for (const key of pairs.map((pair) => this.film.key(pair))) {
      if (this.film.ties.has(key)) this.ties([key], "error", 1, 3, [6, 3]);
      else this.ties([key], "good", 1, 3);
    }
  }

  /** With a ring around the actor. */
  nodes(actor) {
    const { pen, film } = this;
    const { palette } = film.scene;
    Object.assign(pen, { strokeStyle: this.ink("paper"), lineWidth: 1 });
    for (const node of this.points.keys()) {
      pen.globalAlpha = film.absent.has(node) ? 0.15 : 1;
      pen.fillStyle = palette[film.colors[node]] ?? palette.at(-1);
      this.#outline(node, this.radius);
      pen.fill();
      pen.stroke();
    }
    pen.globalAlpha = 1;
    if (!this.points[actor]) return;
    Object.assign(pen, { strokeStyle: this.ink("text"), lineWidth: 2 });
    this.#outline(actor, this.radius + 3);
    pen.stroke();
  }

  /** Above the node, and kept inside the canvas. */
  label(node, suffix, isBold) {
    if (!this.points[node]) return;
    const { pen } = this;
    const [x, y] = this.points[node];
    const text = this.film.scene.labels[node] + suffix;
    const baseline = Math.max(y - this.radius - 6, 11);
    Object.assign(pen, { strokeStyle: this.ink("paper"), fillStyle: this.ink("text"), lineWidth: 3, lineJoin: "round" });
    pen.font = `${isBold ? 700 : 400} 12px ${this.style.fontFamily}`;
    if (x < 60) pen.textAlign = "left";
    else pen.textAlign = x > this.width - 60 ? "right" : "center";
    pen.strokeText(text, x, baseline);
    pen.fillText(text, x, baseline);
  }
}

/** Draw the film's present step. `focus` has the actor to mark and their `chances`. Gives the nodes' points. */
export function drawFilm(canvas, film, focus) {
  const [mover, toggled = [], shift = 0] = film.scene.steps[film.step] ?? [];
  const actor = focus.actor ?? mover;
  const painter = new FilmPainter(canvas, film);
  painter.network(actor);
  painter.halos(focus.chances);
  painter.comingChanges(toggled);
  painter.nodes(actor);

  const likely = focus.chances.slice(0, N_LABELED_ALTERS).map(([node]) => node);
  const arrow = shift > 0 ? " ↑" : " ↓";
  for (const node of new Set([...likely, ...toggled.flat().slice(0, 2), actor, focus.hovered])) {
    painter.label(node, node === mover && shift ? arrow : "", node === actor);
  }
  return painter.points;
}
