// Sends dropped or chosen files to Python in pieces: Jupyter's connection breaks on a message near 10 MB.
import { mount } from "./controls.js";

const PIECE_BYTES = 2 ** 21;

export default {
  render({ model, el }) {
    const { act, listen, unmount } = mount(model, el);
    let queue = Promise.resolve();
    let isCancelled = false;

    /** Gives what went wrong, if anything. */
    async function send(file) {
      await act("begin", [file.name, file.size]);
      for (let start = 0; !isCancelled && !model.get("_upload_fault"); start += PIECE_BYTES) {
        const piece = await file.slice(start, start + PIECE_BYTES).arrayBuffer().catch(() => null);
        if (!piece) return `${file.name} cannot be read. If it is a folder, drop the files in it, or a zip.`;
        await act("piece", [], [piece]);
        if (start + PIECE_BYTES >= file.size) break;
      }
      return model.get("_upload_fault");
    }

    function upload(files) {
      if (!files.length) return;
      queue = queue.then(async () => {
        const faults = [];
        isCancelled = false;
        for (const file of files) if (!isCancelled) faults.push(await send(file));
        await act("uploaded", [faults.filter(Boolean)]);
      });
    }

    listen("click", ({ target }) => {
      if (target.hasAttribute("data-choose")) el.querySelector("input[type='file']").click();
      if (target.dataset.action === "cancel") isCancelled = true;
    });
    listen("change", ({ target }) => {
      if (target.type !== "file") return;
      upload([...target.files]);
      target.value = "";
    });
    for (const type of ["dragover", "dragleave", "drop"]) {
      listen(type, (event) => {
        if (!event.dataTransfer.types.includes("Files")) return;
        event.preventDefault();
        event.stopPropagation();
        el.toggleAttribute("data-dragging", type === "dragover");
        if (type === "drop") upload([...event.dataTransfer.files]);
      });
    }
    return unmount;
  },
};
