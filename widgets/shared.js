// Helpers for every widget. Import them by name: saomnb/widgets/assets.py joins the modules.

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
 * Make `parent` hold `markup`, in which Python has escaped the users' text. Only what differs is touched,
 * so animations run on and a screen reader hears only the news.
 */
export function showMarkup(parent, markup) {
  const template = document.createElement("template");
  template.innerHTML = markup;
  patchChildren(parent, template.content);
}

function patchChildren(parent, wanted) {
  const children = [...wanted.childNodes];
  children.forEach((child, index) => {
    const present = parent.childNodes[index];
    if (!present) parent.append(child);
    else if (present.nodeName !== child.nodeName) present.replaceWith(child);
    else patchNode(present, child);
  });
  while (parent.childNodes.length > children.length) parent.lastChild.remove();
}

function patchNode(node, wanted) {
  if (node.nodeType !== Node.ELEMENT_NODE) {
    if (node.nodeValue !== wanted.nodeValue) node.nodeValue = wanted.nodeValue;
    return;
  }
  for (const name of node.getAttributeNames()) {
    if (!wanted.hasAttribute(name)) node.removeAttribute(name);
  }
  for (const { name, value } of wanted.attributes) {
    if (node.getAttribute(name) !== value) node.setAttribute(name, value);
  }
  patchChildren(node, wanted);
}
