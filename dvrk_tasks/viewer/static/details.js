// What there is to know about the selected node, at the moment shown.

function plain(value) {
  if (value === undefined) return "not set";
  if (Array.isArray(value)) return `[${value.map(plain).join(", ")}]`;
  if (value === null || typeof value !== "object") return typeof value === "number" ? `${+value.toFixed(4)}` : `${value}`;
  return `{${Object.entries(value).map(([key, inner]) => `${key}: ${plain(inner)}`).join(", ")}}`;
}

const table = (title, rows) =>
  rows.length ? [html("h3", {}, title), html("table", {}, ...rows.map((row) => html("tr", {}, ...row.map((cell) => html("td", {}, cell)))))] : [];

function record(title, entry, time) {
  if (!entry || entry.time > time + 1e-6) return [];
  const fields = entry.content && typeof entry.content === "object" ? Object.entries(entry.content) : [["value", entry.content]];
  return table(title, fields.map(([name, value]) => [name, plain(value)]));
}

class DetailsView {
  constructor(app) {
    this.app = app;
    // These stay in the page, so that they can be used while the rest is redrawn.
    this.stop = html("button", { id: "breakpoint" });
    this.fail = html("button", { id: "fail" }, "Force to fail");
    this.code = html("input", { id: "code", placeholder: "with this code", size: 14, "aria-label": "Error code" });
    [this.head, this.buttons, this.body] = [html("div"), html("p", {}, this.stop, this.fail, this.code), html("div")];
    $("details").append(this.head, this.buttons, this.body);
    this.stop.onclick = () => app.control({ command: "breakpoint", node: app.selected.number, on: !this.stops() });
    this.fail.onclick = () => app.control({ command: "fail", node: app.selected.number, code: this.code.value });
  }

  stops() {
    return Boolean(this.app.controls?.breakpoints.includes(this.app.selected?.number));
  }

  draw(events) {
    const { run, time, selected: node, controls, simulated } = this.app;
    this.buttons.hidden = !node || !controls || Boolean(run.result);
    this.fail.hidden = this.code.hidden = !simulated || Boolean(node?.children.length);
    const label = this.stops() ? "Remove the breakpoint" : "Set a breakpoint";
    if (this.stop.textContent !== label) this.stop.textContent = label;
    const incidents = table("Referee", run.incidents.map((incident) => [`${incident.time.toFixed(2)} s`, incident.text]));
    if (!node) {
      this.head.replaceChildren(html("p", { class: "idle" }, "Click a node, or a bar of the timeline, to see its ports, goal and result."));
      return this.body.replaceChildren(...incidents);
    }
    const event = events[node.number];
    const status = event?.status ?? "idle";
    const facts = html("p", {}, html("span", { class: status }, status), ` · ${node.id} · ${node.place}`);
    this.head.replaceChildren(html("h2", {}, node.name), facts, html("p", { class: "idle" }, node.about));
    if (status === "failure") this.head.append(html("p", { class: "failure", id: "reason" }, `${event.message} [${event.code}]`));
    const ports = Object.entries(node.ports).map(([name, port]) => {
      if (port.key === undefined) return [name, plain(port.value)];
      return [`${name} ${port.output ? "→" : "←"} {${port.key.split("/").at(-1)}}`, plain(lastAt(run.writes.get(port.key), time)?.value)];
    });
    const span = event && lastAt(node.spans, time);
    const goal = span ? [record(`Goal: ${span.action}`, span.goal, time), record("Feedback", lastAt(span.feedback, time), time), record("Result", span.result, time)] : [];
    this.body.replaceChildren(...incidents, ...table("Ports", ports), ...goal.flat());
  }
}
