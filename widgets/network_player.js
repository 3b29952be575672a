// Plays the steps in the browser, and asks Python for the options at the step on show when it has time to answer.
import { follow } from "./shared.js";
import { mount } from "./controls.js";
import { drawFilm, Film } from "./network_canvas.js";

const ASKING_PAUSE = 250; // milliseconds, while playing
const LONGEST_FRAME = 200; // milliseconds: a tab that comes back from the background does not jump ahead
const POINTER_REACH = 14; // pixels

export default {
  render({ model, el }) {
    let film = null;
    let points = [];
    let hovered = null;
    let frame = null; // while playing
    let isAsking = false;
    let askedAt = 0;
    const part = (role) => el.querySelector(`[data-role="${role}"]`);
    const shown = () => JSON.parse(el.querySelector(".saomnb-stage")?.dataset.shown ?? "null");

    function paint() {
      const canvas = el.querySelector("canvas");
      const state = shown();
      if (!canvas?.clientWidth || !film) return;
      const chances = state.step === film.step ? state.chances : [];
      points = drawFilm(canvas, film, { actor: state.actor, chances, hovered });
      if (!part("play")) return;
      const count = film.scene.steps.length;
      Object.assign(part("position"), { max: count, value: film.step });
      part("count").textContent = film.step < count ? `${film.step + 1} of ${count}` : "End";
      part("play").textContent = frame === null ? "Play" : "Pause";
    }

    async function ask(isOutdated = false) {
      if (isAsking || !part("play") || (frame !== null && performance.now() < askedAt + ASKING_PAUSE)) return;
      const askedFilm = film;
      const step = film.step;
      if (step === shown().step && !isOutdated) return;
      isAsking = true;
      askedAt = performance.now();
      await act("seek", [step]);
      isAsking = false;
      if (film === askedFilm && film.step !== step) ask(true);
    }

    function pause() {
      cancelAnimationFrame(frame);
      frame = null;
    }

    function go(step) {
      film.seek(step);
      if (film.step === film.scene.steps.length) pause();
      paint();
      ask();
    }

    function play() {
      let last = performance.now();
      let due = 0; // ministeps
      const tick = (now) => {
        if (!part("speed")) return pause();
        frame = requestAnimationFrame(tick);
        due += (Math.max(0, Math.min(now - last, LONGEST_FRAME)) / 1000) * Number(part("speed").value);
        last = now;
        if (due >= 1) go(film.step + Math.floor(due));
        due %= 1;
      };
      frame = requestAnimationFrame(tick);
      go(film.step < film.scene.steps.length ? film.step : 0);
    }

    function nodeAt({ target, offsetX, offsetY }) {
      if (target.nodeName !== "CANVAS") return null;
      const distances = points.map(([x, y]) => Math.hypot(x - offsetX, y - offsetY));
      const nearest = Math.min(...distances);
      return nearest < POINTER_REACH ? distances.indexOf(nearest) : null;
    }

    /** At rest the step is Python's, which a new simulation resets. */
    function catchUp() {
      if (frame === null && !isAsking) film?.seek(shown()?.step ?? 0);
      paint();
    }

    const { act, listen, unmount } = mount(model, el, catchUp);
    listen("click", (event) => {
      const role = event.target.dataset.role;
      if (role === "play" && frame === null) play();
      else if (["play", "back", "next"].includes(role)) {
        pause();
        go(film.step + (role === "next") - (role === "back"));
      } else if (event.target.nodeName === "CANVAS" && part("play")) {
        const node = nodeAt(event);
        act("actor", [node < film.colors.length ? node : null]);
      }
    });
    listen("input", ({ target }) => target.dataset.role === "position" && go(target.valueAsNumber));
    listen("pointermove", (event) => {
      if (nodeAt(event) === hovered) return;
      hovered = nodeAt(event);
      paint();
    });
    const unfollow = follow(model, "_scene", (text) => {
      const scene = JSON.parse(text);
      film = scene && new Film(scene);
      if (!scene?.steps.length) pause();
      catchUp();
    });
    const resizing = new ResizeObserver(paint);
    // A frame later, since JupyterLab hides everything for a moment as it changes the theme.
    const theme = new MutationObserver(() => requestAnimationFrame(paint));
    resizing.observe(el);
    theme.observe(document.body, { attributeFilter: ["data-jp-theme-name"] });
    return () => {
      pause();
      [resizing, theme].forEach((observer) => observer.disconnect());
      unfollow();
      unmount();
    };
  },
};
