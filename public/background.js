// The web worker: it hands each message to the WebAssembly module and posts the answer back.
import init, { answer } from "./worker.js";

const ready = init();

self.onmessage = async ({ data: [id, request, names, contents] }) => {
  try {
    await ready;
    self.postMessage([id, answer(request, names, contents)]);
  } catch (error) {
    self.postMessage([id, null, String(error)]);
  }
};
