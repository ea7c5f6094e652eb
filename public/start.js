// Explore has a module of its own, which is much smaller than that of all pages.
import(location.pathname === "/" ? "./explore.js" : "./pages.js")
  .then((module) => module.default())
  .catch((error) => {
    document.getElementById("loading").textContent = `Hysteron could not start: ${error}`;
  });
