// The browser's half of every widget: show what Python drew, and report the controls.
// See saomnb/widgets/shared/base.py.
import { follow, showMarkup } from "./shared.js";

const TYPING_PAUSE = 180; // milliseconds
const TYPED = ":is(textarea, input[type='text'], input[type='number'])[data-action]";

function controlValue(control) {
  if (control.type === "checkbox") return control.checked;
  if (control.nodeName === "SELECT") return JSON.parse(control.value);
  if (control.type === "number" || control.type === "range") return control.value === "" ? null : control.valueAsNumber;
  return control.value;
}

/** Make the controls show what Python drew, apart from those that the user is still typing in. */
function resetControls(el, edited) {
  for (const control of el.querySelectorAll(":is(input, textarea, select)[data-action]")) {
    if (edited.has(control)) continue;
    if (control.type === "checkbox") control.checked = control.defaultChecked;
    else if (control.nodeName === "SELECT") {
      control.selectedIndex = Math.max([...control.options].findIndex((option) => option.defaultSelected), 0);
    } else if (control.value !== control.defaultValue) control.value = control.defaultValue;
  }
}

async function copyCode(button) {
  const code = button.parentElement.querySelector("code");
  getSelection().selectAllChildren(code);
  try {
    await navigator.clipboard.writeText(code.textContent);
    button.textContent = "Copied";
  } catch {
    button.textContent = document.execCommand("copy") ? "Copied" : "Press Ctrl+C"; // on a page without https
  }
}

/**
 * Keep `el` in step with the widget, and call `drawn()` after each drawing.
 * Gives `act(action, arguments, buffers)`, which resolves once Python has answered; `listen(type, handler)`
 * for events inside `el`; and the cleanup `unmount()`.
 */
export function mount(model, el, drawn = () => {}) {
  const root = el.appendChild(document.createElement("div"));
  const stillHider = el.appendChild(document.createElement("style"));
  const listeners = new AbortController();
  const listen = (type, handler) => root.addEventListener(type, handler, { signal: listeners.signal });
  const edited = new Set();
  let waiting = [];
  let ticket = 0;
  let typing = null;
  let shown = null;

  function act(action, given = [], buffers = []) {
    ticket = Math.max(ticket, model.get("_answered")) + 1;
    root.setAttribute("aria-busy", "true");
    model.send({ action, arguments: given, ticket }, undefined, buffers);
    return new Promise((resolve) => waiting.push({ ticket, resolve }));
  }

  function report(control) {
    edited.delete(control);
    const given = JSON.parse(control.dataset.arguments);
    act(control.dataset.action, control.matches("input, select, textarea") ? [...given, controlValue(control)] : given);
  }

  function drawProgress() {
    const slot = root.querySelector(".saomnb-live");
    if (slot) showMarkup(slot, model.get("_progress"));
  }

  function draw() {
    const hadFocus = root.contains(document.activeElement);
    const markup = model.get("_markup");
    if (markup !== shown) showMarkup(root, markup);
    shown = markup;
    const id = root.firstElementChild?.dataset.id;
    const rule = `[data-still][data-id="${id}"] { display: none; }`;
    if (stillHider.textContent !== rule) stillHider.textContent = rule;
    if (ticket <= model.get("_answered")) {
      root.removeAttribute("aria-busy");
      resetControls(root, edited);
    }
    // Else the next key would go to the notebook, where it may delete a cell.
    if (hadFocus && !root.contains(document.activeElement)) {
      const heading = root.querySelector(".saomnb-title");
      heading.tabIndex = -1;
      (root.querySelector("[data-action='stop'], .saomnb-primary:enabled") ?? heading).focus({ preventScroll: true });
    }
    drawProgress();
    drawn();
  }

  // Not once a frame, as drawing is: a tab in the background has no frames, and an upload must go on there.
  function release() {
    const answered = model.get("_answered");
    waiting.filter((click) => click.ticket <= answered).forEach((click) => click.resolve());
    waiting = waiting.filter((click) => click.ticket > answered);
  }

  listen("click", ({ target }) => {
    const control = target.closest("[data-action]:not(input, select, textarea)");
    if (control) report(control);
    else if (target.matches(".saomnb-copy")) copyCode(target);
  });
  listen("input", ({ target }) => {
    if (!target.dataset.action) return;
    edited.add(target);
    if (!target.hasAttribute("data-eager")) return;
    clearTimeout(typing);
    typing = setTimeout(() => edited.has(target) && report(target), TYPING_PAUSE);
  });
  listen("change", ({ target }) => {
    if (target.dataset.action && (edited.has(target) || !target.matches(`[data-eager], ${TYPED}`))) report(target);
  });
  listen("focusout", ({ target }) => edited.has(target) && report(target));
  // JupyterLab cancels the input that Enter makes, so the browser would send no change.
  listen("keydown", (event) => {
    if (event.key !== "Enter" || event.isComposing || !event.target.matches(TYPED)) return;
    event.preventDefault();
    if (edited.has(event.target) || event.target.nodeName === "TEXTAREA") report(event.target);
  });

  // Jupyter takes Enter, the arrows and letters for its own shortcuts unless the focused element itself objects.
  function claimKey({ target, key, ctrlKey, metaKey, shiftKey }) {
    const isJupyters = ctrlKey || metaKey || (shiftKey && key === "Enter");
    if (root.contains(target)) target.toggleAttribute("data-lm-suppress-shortcuts", !isJupyters);
  }
  window.addEventListener("keydown", claimKey, { capture: true, signal: listeners.signal });

  model.on("change:_answered", release);
  const cleanups = [
    follow(model, "_markup", draw),
    follow(model, "_answered", draw),
    follow(model, "_progress", drawProgress),
  ];
  function unmount() {
    cleanups.forEach((cleanup) => cleanup());
    model.off("change:_answered", release);
    listeners.abort();
    clearTimeout(typing);
    el.replaceChildren();
  }
  return { act, listen, unmount };
}
