// The explorer's stage: time, zoom and pointing. Python draws the rest (saomnb/widgets/latent_explorer/).
import { mount } from "./controls.js";
import { follow } from "./shared.js";
import { TIE_COLORS, drawScene, placeActors, readColoring, readScene } from "./latent_scene.js";

const SECONDS_A_PERIOD = 1.4;
const CLICK_REACH = 12; // pixels
const LONGEST_CLICK = 5; // pixels that the pointer may travel; more is a drag
const SCENE_MARGIN = 30; // pixels
const PAN_STEP = 40; // pixels
const ZOOM_STEP = 1.5;
const [LEAST_ZOOM, MOST_ZOOM] = [0.25, 200];
const MOST_NAMED = 40; // with more actors, their names start hidden
const LAYERS = { trajectories: "Trajectories", radii: "Radii", uncertainty: "Uncertainty", names: "Names" };
const STAGE = `
  <canvas tabindex="0" role="img" aria-label="Actors in the latent space. Plus and minus zoom, and the arrow keys move the view."></canvas>
  <div class="saomnb-latent-zoom">
    <button type="button" data-zoom="${ZOOM_STEP}" aria-label="Zoom in" title="Or Ctrl and the wheel">+</button>
    <button type="button" data-zoom="${1 / ZOOM_STEP}" aria-label="Zoom out">−</button>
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
  const canvas = stage.querySelector("canvas");
  const play = stage.querySelector(".saomnb-primary");
  const slider = stage.querySelector("[type=range]");
  const clock = stage.querySelector("output");
  const legend = stage.querySelector(".saomnb-latent-legend");
  const scene = readScene(model.get("_scene"));
  const listeners = new AbortController();
  const on = (target, type, handler) =>
    target.addEventListener(type, handler, { signal: listeners.signal, passive: false });
  const shown = { trajectories: true, radii: false, uncertainty: false, names: scene.n <= MOST_NAMED };
  const middle = scene.bounds.map(([low, high]) => (low + high) / 2);
  let view = { zoom: 1, center: middle };
  let scale = 1; // pixels to a unit of the space
  let time = scene.waves - 1; // 0 is the first wave
  let playedAt = null; // the moment of the last frame, while playing
  let frame = null;
  let hovered = null;
  let drag = null;
  let places = [];
  let coloring = readColoring({});

  function draw(now) {
    frame = null;
    if (playedAt !== null) {
      time = Math.min(time + Math.max(now - playedAt, 0) / 1000 / SECONDS_A_PERIOD, scene.waves - 1);
      setPlaying(time < scene.waves - 1, now);
    }
    const { clientWidth: width, clientHeight: height } = canvas;
    if (!width) return;
    const [wide, tall] = [width, height].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== wide || canvas.height !== tall) Object.assign(canvas, { width: wide, height: tall });
    const [spanX, spanY] = scene.bounds.map(([low, high]) => high - low || 1e-9);
    scale = view.zoom * Math.min(Math.max(width - 2 * SCENE_MARGIN, 20) / spanX, (height - 2 * SCENE_MARGIN) / spanY);
    const project = (x, y) => [width / 2 + (x - view.center[0]) * scale, height / 2 - (y - view.center[1]) * scale];
    const style = getComputedStyle(canvas);
    const [text, paper, accent] = ["text", "paper", "accent"].map((name) => style.getPropertyValue(`--saomnb-${name}`));
    const context = canvas.getContext("2d");
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.clearRect(0, 0, width, height);
    places = placeActors(scene, time, project);
    const theme = { text, paper, accent, font: `11px ${style.fontFamily}` };
    const { colors } = coloring;
    const selection = model.get("_selection");
    drawScene(context, { scene, places, time, project, scale, shown, colors, selection, hovered, theme });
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
    const entries = [...coloring.legend];
    if ("actor" in model.get("_selection")) {
      entries.push(
        { text: "tie sent", color: TIE_COLORS.sent, shape: "line" },
        { text: "tie received", color: TIE_COLORS.received, shape: "line" },
        { text: "attracts", color: TIE_COLORS.attractors },
      );
    }
    if (shown.uncertainty) entries.push({ text: "Ellipses are 50% posterior regions." });
    legend.replaceChildren(...entries.map(legendEntry));
    redraw();
  }

  function pan(right, down) {
    view.center = [view.center[0] - right / scale, view.center[1] + down / scale];
    redraw();
  }

  /** What is under the point (x, y), counted from the middle of the canvas, stays there. */
  function zoom(factor, x = 0, y = 0) {
    const change = Math.min(Math.max(view.zoom * factor, LEAST_ZOOM), MOST_ZOOM) / view.zoom;
    pan(x / change - x, y / change - y);
    view.zoom *= change;
    scale *= change;
  }

  function actorAt({ offsetX, offsetY }) {
    const gap = (place) => (place.visible ? Math.hypot(place.x - offsetX, place.y - offsetY) : Infinity);
    const nearest = places.reduce((best, place) => (gap(place) < gap(best) ? place : best), places[0]);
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
    on(box, "change", () => {
      shown[box.name] = box.checked;
      showLegend();
    });
  }
  for (const button of stage.querySelectorAll("[data-zoom]")) {
    on(button, "click", () => {
      const factor = Number(button.dataset.zoom);
      if (factor) zoom(factor);
      else view = { zoom: 1, center: middle };
      redraw();
    });
  }
  on(canvas, "wheel", (event) => {
    // Otherwise the wheel scrolls the notebook past the picture. A pinch comes with Ctrl.
    if (!(event.ctrlKey || event.metaKey || document.activeElement === canvas)) return;
    event.preventDefault();
    const speed = event.deltaMode ? 0.05 : 0.003; // a wheel reports lines or pixels
    zoom(Math.exp(-event.deltaY * speed), event.offsetX - canvas.clientWidth / 2, event.offsetY - canvas.clientHeight / 2);
  });
  on(canvas, "keydown", (event) => {
    const move = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[event.key];
    const factor = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP }[event.key];
    if (move) pan(move[0] * PAN_STEP, move[1] * PAN_STEP);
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
    if (drag?.travelled < LONGEST_CLICK) act("select", [actorAt(event)]);
    drag = null;
  });
  on(canvas, "pointercancel", () => (drag = null));
  on(canvas, "pointerleave", () => {
    hovered = null;
    redraw();
  });

  const sizes = new ResizeObserver(redraw);
  const themes = new MutationObserver(redraw);
  sizes.observe(canvas);
  themes.observe(document.body, { attributes: true });
  function recolor(sent) {
    coloring = readColoring(sent);
    showLegend();
  }
  const cleanups = [follow(model, "_coloring", recolor), follow(model, "_selection", showLegend)];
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
