import init from "./app.js";

init().catch((error) => {
  document.getElementById("loading").textContent = `Hysteron could not start: ${error}`;
});
