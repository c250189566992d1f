// Pans and zooms the map of overview.py, and links its places with the rows that have the same data-place.
// It reads only numbers from the page, and writes only attributes and plain text.
(function () {
  "use strict";
  const figure = document.querySelector(".overview");
  const sheet = figure.querySelector("svg");
  const world = sheet.querySelector(".world");
  const marks = Array.from(sheet.querySelectorAll(".mark"));
  const size = sheet.viewBox.baseVal;
  const grain = Number(sheet.dataset.grain); // Units of the lines' coordinates in a pixel of the whole map.
  const perPixel = Number(sheet.dataset.perPixel); // Ground distance of that pixel.
  const MOST_ZOOM = Math.max(8, 4 * grain);
  const CLOSE_ZOOM = 2.5; // From here on, every place has its mark.
  const DRAG_PIXELS = 4; // A pointer that moves less than this has clicked.
  const WHOLE = { zoom: 1, x: 0, y: 0 };
  let view = WHOLE; // A point p of the whole map is drawn at zoom * p + (x, y).

  function show(next) {
    const limit = (shift, side) => Math.min(side / 2, Math.max(side / 2 - side * next.zoom, shift));
    view = { zoom: next.zoom, x: limit(next.x, size.width), y: limit(next.y, size.height) };
    world.setAttribute("transform", `translate(${view.x} ${view.y}) scale(${view.zoom / grain})`);
    const boldness = Math.min(2.5, Math.pow(view.zoom, 0.3));
    for (const path of world.children) {
      path.setAttribute("stroke-width", (path.dataset.width * boldness * grain) / view.zoom);
    }
    for (const mark of marks) {
      const x = view.zoom * mark.dataset.x + view.x;
      const y = view.zoom * mark.dataset.y + view.y;
      mark.setAttribute("transform", `translate(${x} ${y})`);
    }
    figure.classList.toggle("close", view.zoom >= CLOSE_ZOOM);
    showScale();
  }

  function showScale() {
    const most = (sheet.dataset.barPixels * perPixel) / view.zoom;
    const power = Math.pow(10, Math.floor(Math.log10(most)));
    const length = power * [5, 2, 1].find((step) => step * power <= most * 1.000001);
    const inMetres = sheet.dataset.unit === "km" && length < 1;
    const number = Number((inMetres ? length * 1000 : length).toPrecision(1)).toLocaleString("en", { maximumFractionDigits: 9 });
    sheet.querySelector(".scale path").setAttribute("d", `M0 -5v5h${(length * view.zoom) / perPixel}v-5`);
    sheet.querySelector(".scale text").textContent = `${number} ${inMetres ? "m" : sheet.dataset.unit}`;
  }

  function zoomAround(point, factor) {
    const zoom = Math.min(MOST_ZOOM, Math.max(1, view.zoom * factor));
    const ratio = zoom / view.zoom;
    show({ zoom, x: point.x - ratio * (point.x - view.x), y: point.y - ratio * (point.y - view.y) });
  }

  function onSheet(event) {
    return new DOMPoint(event.clientX, event.clientY).matrixTransform(sheet.getScreenCTM().inverse());
  }

  function choose(place) {
    for (const each of document.querySelectorAll("[data-place]")) {
      each.classList.toggle("chosen", each.dataset.place === place);
    }
  }

  function findOnMap(place) {
    const mark = marks.find((each) => each.dataset.place === place).dataset;
    const zoom = Math.min(MOST_ZOOM, Math.max(1, Math.min(size.width, size.height) / mark.span));
    choose(place);
    show({ zoom, x: size.width / 2 - zoom * mark.x, y: size.height / 2 - zoom * mark.y });
    figure.scrollIntoView({ block: "nearest" });
  }

  function findRow(place) {
    choose(place);
    document.querySelector("tr.chosen")?.scrollIntoView({ block: "nearest" });
  }

  const pointers = new Map();
  let moved = 0;
  sheet.addEventListener("pointerdown", (event) => {
    pointers.set(event.pointerId, onSheet(event));
    moved = 0;
  });
  window.addEventListener("pointermove", (event) => {
    const before = pointers.get(event.pointerId);
    if (!before) return;
    const now = onSheet(event);
    const apart = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
    const other = Array.from(pointers.values()).find((each) => each !== before);
    pointers.set(event.pointerId, now);
    moved += apart(now, before);
    if (other) zoomAround(other, apart(now, other) / (apart(before, other) || 1));
    else show({ zoom: view.zoom, x: view.x + now.x - before.x, y: view.y + now.y - before.y });
  });
  for (const end of ["pointerup", "pointercancel"]) {
    window.addEventListener(end, (event) => pointers.delete(event.pointerId));
  }
  sheet.addEventListener("click", (event) => {
    const hit = event.target.closest("[data-place]");
    if (hit && moved < DRAG_PIXELS) findRow(hit.dataset.place);
  });
  sheet.addEventListener("dblclick", (event) => zoomAround(onSheet(event), 2));
  sheet.addEventListener("wheel", (event) => {
    // On the whole map, scrolling down goes on to scroll the page.
    if (view.zoom === 1 && event.deltaY > 0) return;
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 33 : 1);
    zoomAround(onSheet(event), Math.pow(2, -pixels / 250));
  }, { passive: false });

  for (const finder of document.querySelectorAll("tr[data-place], a[data-place]")) {
    finder.addEventListener("click", (event) => {
      if (!event.target.closest(".to-page a")) findOnMap(finder.dataset.place);
    });
    finder.addEventListener("keydown", (event) => {
      if (event.key === "Enter" && event.target === finder) findOnMap(finder.dataset.place);
    });
  }
  for (const button of figure.querySelectorAll("button")) {
    const factor = Number(button.dataset.zoom);
    const middle = { x: size.width / 2, y: size.height / 2 };
    button.addEventListener("click", () => (factor ? zoomAround(middle, factor) : show(WHOLE)));
  }
  figure.querySelector(".buttons").hidden = false;
  window.addEventListener("beforeprint", () => {
    choose(null);
    show(WHOLE);
  });
})();
