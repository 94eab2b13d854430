// Small helpers. Text from a run only ever reaches the page as text nodes.

const $ = (id) => document.getElementById(id);

function fill(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}
const html = (tag, attributes = {}, ...children) => fill(document.createElement(tag), attributes, children);
const svg = (tag, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

// Calls back with each movement while the pointer is down, and says whether the last press was a drag.
function onDrag(element, moved) {
  const state = { dragged: false };
  element.addEventListener("pointerdown", (down) => {
    let last = down;
    state.dragged = false;
    const move = (event) => {
      state.dragged ||= Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > 3;
      if (state.dragged) moved(event.clientX - last.clientX, event.clientY - last.clientY, event);
      last = event;
    };
    window.addEventListener("pointermove", move);
    window.addEventListener("pointerup", () => window.removeEventListener("pointermove", move), { once: true });
  });
  return state;
}

// A cleared 2D context in CSS pixels.
function surface(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return { context, width, height };
}
