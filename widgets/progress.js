// The live plot of a fit. saomnb/widgets/progress/view.py draws each frame.
import { follow, showMarkup } from "./shared.js";

export default {
  render({ model, el }) {
    return follow(model, "markup", (markup) => showMarkup(el, markup));
  },
};
