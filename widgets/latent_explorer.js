// The explorer's stage: time, zoom and pointing. Python draws the rest (saomnb/widgets/latent_explorer/).
import { mount } from "./controls.js";
import { follow } from "./shared.js";
import { TIE_COLORS, drawScene, placeActors, readColoring, readScene } from "./latent_scene.js";

const SECONDS_A_PERIOD = 1.4;
const CLICK_REACH = 12; // pixels
const LAYERS = { trajectories: "Trajectories", radii: "Radii", uncertainty: "Uncertainty", names: "Names" };
const STAGE = `
  <canvas tabindex="0" role="img" aria-label="Actors in the latent space. Plus and minus zoom, and the arrow keys move the view."></canvas>
  <div class="saomnb-latent-zoom">
    <button type="button" data-zoom="1.5" aria-label="Zoom in" title="Or Ctrl and the wheel">+</button>
    <button type="button" data-zoom="${1 / 1.5}" aria-label="Zoom out">−</button>
    <button type="button" data-zoom="0">Reset</button>
  </div>
  <div class="saomnb-row">
    <button type="button" class="saomnb-primary">Play</button>
    <input type="range" aria-label="Wave" min="1" step="0.02"><output></output>
  </div>
  <div class="saomnb-row">${Object.entries(LAYERS)
    .map(([name, text]) => `<label class="saomnb-check"><input type="checkbox" name="${name}">${text}</label>`)
    .join("")}</div>
  <div class="saomnb-latent-legend"></div>`;

function legendEntry({ before, text, color, shape }) {
  const entry = document.createElement("span");
  const swatch = document.createElement("i");
  swatch.style.background = color;
  swatch.dataset.shape = shape;
  entry.append(before ?? "", color ? swatch : "", text);
  return entry;
}

function startStage(stage, model, act) {
  stage.innerHTML = STAGE;
  const [canvas, play, slider, clock, legend] = ["canvas", ".saomnb-primary", "[type=range]", "output", ".saomnb-latent-legend"].map((it) => stage.querySelector(it));
  const scene = readScene(model.get("_scene"));
  const listeners = new AbortController();
  const on = (target, type, handler) => target.addEventListener(type, handler, { signal: listeners.signal, passive: false });
  const shown = { trajectories: true, radii: false, uncertainty: false, names: scene.n <= 40 };
  const middle = scene.bounds.map(([low, high]) => (low + high) / 2);
  let view = { zoom: 1, center: middle };
  let [time, playedAt, frame, hovered, drag] = [scene.waves - 1, null, null, null, null];
  let [places, coloring, scale] = [[], readColoring({}), 1];

  function draw(now) {
    frame = null;
    if (playedAt !== null) {
      time = Math.min(time + Math.max(now - playedAt, 0) / 1000 / SECONDS_A_PERIOD, scene.waves - 1);
      setPlaying(time < scene.waves - 1, now);
    }
    const { clientWidth: width, clientHeight: height } = canvas;
    if (!width) return;
    const [wide, tall] = [width, height].map((it) => Math.round(it * devicePixelRatio));
    if (canvas.width !== wide || canvas.height !== tall) Object.assign(canvas, { width: wide, height: tall });
    const [spanX, spanY] = scene.bounds.map(([low, high]) => high - low || 1e-9);
    scale = view.zoom * Math.min(Math.max(width - 60, 20) / spanX, (height - 60) / spanY);
    const project = (x, y) => [width / 2 + (x - view.center[0]) * scale, height / 2 - (y - view.center[1]) * scale];
    const style = getComputedStyle(canvas);
    const [text, paper, accent] = ["text", "paper", "accent"].map((it) => style.getPropertyValue(`--saomnb-${it}`));
    const context = canvas.getContext("2d");
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, width, height);
    places = placeActors(scene, time, project);
    const theme = { text, paper, accent, font: `11px ${style.fontFamily}` };
    drawScene(context, { scene, places, time, project, scale, shown, colors: coloring.colors, selection: model.get("_selection"), hovered, theme });
    slider.value = time + 1;
    const label = `Wave ${+(time + 1).toFixed(1)} of ${scene.waves}`;
    if (clock.value !== label) slider.ariaValueText = clock.value = label;
  }

  const redraw = () => (frame ??= requestAnimationFrame(draw));

  function setPlaying(isPlaying, now = performance.now()) {
    if (isPlaying !== (playedAt !== null)) play.textContent = isPlaying ? "Pause" : "Play";
    playedAt = isPlaying ? now : null;
    if (isPlaying) redraw();
  }

  function showLegend() {
    const lines = Object.entries({ sent: "tie sent", received: "tie received" }).map(([it, text]) => ({ text, color: TIE_COLORS[it], shape: "line" }));
    const ofEgo = "actor" in model.get("_selection") ? [...lines, { text: "attracts", color: TIE_COLORS.attractors }] : [];
    const ellipses = shown.uncertainty ? [{ text: "Ellipses are 50% posterior regions." }] : [];
    legend.replaceChildren(...[...coloring.legend, ...ofEgo, ...ellipses].map(legendEntry));
    redraw();
  }

  function pan(right, down) {
    view.center = [view.center[0] - right / scale, view.center[1] + down / scale];
    redraw();
  }

  /** What is under the point (x, y), counted from the middle of the canvas, stays there. */
  function zoom(factor, x = 0, y = 0) {
    const change = Math.min(Math.max(view.zoom * factor, 0.25), 200) / view.zoom;
    pan(x / change - x, y / change - y);
    view.zoom *= change;
    scale *= change;
  }

  function actorAt({ offsetX, offsetY }) {
    const gap = (place) => (place.visible ? Math.hypot(place.x - offsetX, place.y - offsetY) : Infinity);
    const nearest = places.reduce((best, it) => (gap(it) < gap(best) ? it : best), places[0]);
    return nearest && gap(nearest) <= CLICK_REACH ? nearest.actor : null;
  }

  function setTime(wanted) {
    setPlaying(false);
    time = Math.min(Math.max(wanted, 0), scene.waves - 1);
    redraw();
  }

  slider.max = scene.waves;
  on(slider, "input", () => setTime(slider.valueAsNumber - 1));
  on(slider, "keydown", (event) => {
    const step = { ArrowRight: 1, ArrowUp: 1, ArrowLeft: -1, ArrowDown: -1 }[event.key];
    if (!step) return;
    event.preventDefault();
    setTime(step > 0 ? Math.floor(time) + 1 : Math.ceil(time) - 1);
  });
  on(play, "click", () => {
    if (playedAt === null && time >= scene.waves - 1) time = 0;
    setPlaying(playedAt === null);
  });
  for (const box of stage.querySelectorAll("[type=checkbox]")) {
    box.checked = shown[box.name];
    on(box, "change", () => showLegend((shown[box.name] = box.checked)));
  }
  for (const button of stage.querySelectorAll("[data-zoom]")) {
    on(button, "click", () => (+button.dataset.zoom ? zoom(+button.dataset.zoom) : redraw((view = { zoom: 1, center: middle }))));
  }
  on(canvas, "wheel", (event) => {
    // Otherwise the wheel scrolls the notebook past the picture. A pinch comes with Ctrl.
    if (!(event.ctrlKey || event.metaKey || document.activeElement === canvas)) return;
    event.preventDefault();
    zoom(Math.exp(-event.deltaY * (event.deltaMode ? 0.05 : 0.003)), event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2);
  });
  on(canvas, "keydown", (event) => {
    const move = { ArrowLeft: [40, 0], ArrowRight: [-40, 0], ArrowUp: [0, 40], ArrowDown: [0, -40] }[event.key];
    const factor = { "+": 1.5, "=": 1.5, "-": 1 / 1.5 }[event.key];
    if (move) pan(...move);
    else if (factor) zoom(factor);
    if (move || factor) event.preventDefault();
  });
  on(canvas, "pointerdown", (event) => {
    if (event.button) return;
    drag = { x: event.clientX, y: event.clientY, travelled: 0 };
    canvas.setPointerCapture(event.pointerId);
  });
  on(canvas, "pointermove", (event) => {
    if (drag) {
      const [right, down] = [event.clientX - drag.x, event.clientY - drag.y];
      drag = { x: event.clientX, y: event.clientY, travelled: drag.travelled + Math.hypot(right, down) };
      pan(right, down);
    } else if (hovered !== actorAt(event)) {
      hovered = actorAt(event);
      canvas.style.cursor = hovered === null ? "" : "pointer";
      redraw();
    }
  });
  on(canvas, "pointerup", (event) => {
    if (drag?.travelled < 5) act("select", [actorAt(event)]);
    drag = null;
  });
  on(canvas, "pointercancel", () => (drag = null));
  on(canvas, "pointerleave", () => redraw((hovered = null)));

  const [sizes, themes] = [new ResizeObserver(redraw), new MutationObserver(redraw)];
  sizes.observe(canvas);
  themes.observe(document.body, { attributes: true });
  const cleanups = [follow(model, "_coloring", (it) => showLegend((coloring = readColoring(it)))), follow(model, "_selection", showLegend)];
  return () => {
    cleanups.forEach((cleanup) => cleanup());
    [sizes, themes].forEach((observer) => observer.disconnect());
    listeners.abort();
    cancelAnimationFrame(frame);
  };
}

export default {
  render({ model, el }) {
    const { act, unmount } = mount(model, el);
    const stop = startStage(el.querySelector(".saomnb-latent-stage"), model, act);
    return () => {
      stop();
      unmount();
    };
  },
};
