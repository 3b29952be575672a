// Helpers for every widget. Import them by name: saomnb/widgets/shared/assets.py joins the modules.

/** Call `show` with a trait's value now and after each change, once a frame at most. Returns the cleanup. */
export function follow(model, trait, show) {
  let frame = null;
  const draw = () => {
    frame = null;
    show(model.get(trait));
  };
  const schedule = () => {
    frame ??= requestAnimationFrame(draw);
  };
  draw();
  model.on(`change:${trait}`, schedule);
  return () => {
    model.off(`change:${trait}`, schedule);
    cancelAnimationFrame(frame);
  };
}

/**
 * Make `parent` hold `markup`, in which Python has escaped the users' text. Only what differs is touched, so
 * focus stays, animations run on and a screen reader hears only the news. The inside of an element with
 * `data-keep` belongs to the browser's code.
 */
export function showMarkup(parent, markup) {
  const template = document.createElement("template");
  template.innerHTML = markup;
  patchChildren(parent, template.content);
}

/** Nodes with one identity can be turned into each other. */
function identity(node) {
  if (node.nodeType !== Node.ELEMENT_NODE) return node.nodeName;
  const { key, action, arguments: given } = node.dataset;
  return `${node.nodeName} ${key ?? (action ? action + given : node.getAttribute("class"))}`;
}

function patchChildren(parent, wanted) {
  const present = new Map();
  for (const node of parent.childNodes) {
    const name = identity(node);
    if (present.has(name)) present.get(name).push(node);
    else present.set(name, [node]);
  }
  const pairs = [...wanted.childNodes].map((child) => [present.get(identity(child))?.shift(), child]);
  for (const unused of present.values()) unused.forEach((node) => node.remove());
  let next = parent.firstChild;
  for (const [node, child] of pairs) {
    if (node && node === next) next = next.nextSibling;
    else parent.insertBefore(node ?? child, next);
    if (node) patchNode(node, child);
  }
}

function patchNode(node, wanted) {
  if (node.nodeType !== Node.ELEMENT_NODE) {
    if (node.nodeValue !== wanted.nodeValue) node.nodeValue = wanted.nodeValue;
    return;
  }
  if (node.hasAttribute("data-keep")) return;
  if (node.nodeName === "DETAILS") wanted.open = node.open;
  for (const name of node.getAttributeNames()) {
    if (!wanted.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  patchChildren(node, wanted);
}
