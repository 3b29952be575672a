// A widget that draws nothing in the browser itself.
import { mount } from "./controls.js";

export default {
  render: ({ model, el }) => mount(model, el).unmount,
};
