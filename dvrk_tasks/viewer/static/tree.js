// The tree as an indented outline. Only the rows in view are drawn, so its size does not matter.

const ROW = 22;
const INDENT = 16;
const MARKS = {
  running: "M-4 -6L6 0L-4 6Z",
  success: "M-5 -5H5V5H-5Z",
  failure: "M0 -7L7 0L0 7L-7 0Z",
  halted: "M-6 -2H6V2H-6Z",
  skipped: "M-6 -2H6V2H-6Z",
  idle: "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0 -8 0",
};

class TreeView {
  opened = new Map(); // What the user has opened or folded, by node.
  matches = [];
  view = { x: 0, y: 0, scale: 1 };

  constructor(app) {
    this.app = app;
    const drag = onDrag($("tree"), (dx, dy) => this.pan(dx, dy));
    // Rows are drawn anew all the time, so the press, and not the click, says which one is meant.
    $("tree").addEventListener("pointerdown", ({ target }) => (this.pressed = target));
    $("tree").addEventListener("pointerup", () => drag.dragged || this.click(this.pressed));
    $("tree").addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    $("search").addEventListener("input", () => this.search());
    $("search").addEventListener("keydown", ({ key }) => key === "Enter" && this.nextMatch());
    $("expand").onclick = () => this.openAll(true);
    $("collapse").onclick = () => this.openAll(false);
    $("follow").onchange = () => {
      this.opened.clear();
      app.redraw();
    };
  }

  click(target) {
    const node = this.app.run.nodes[target?.closest(".node")?.dataset.node];
    if (!node) return;
    if (target.classList.contains("fold")) this.opened.set(node, !this.rows.some((row) => row.parent === node));
    else this.app.selected = node;
    this.app.redraw();
  }

  pan(dx, dy) {
    $("follow").checked = false;
    this.view.x += dx;
    this.view.y += dy;
    this.app.redraw();
  }

  wheel(event) {
    event.preventDefault();
    if (!event.ctrlKey && !event.metaKey) return this.pan(-event.deltaX, -event.deltaY);
    const scale = clamp(this.view.scale * Math.exp(-event.deltaY / 400), 0.2, 2.5);
    const box = $("tree").getBoundingClientRect();
    const growth = scale / this.view.scale - 1;
    this.view.scale = scale;
    this.pan((this.view.x - event.clientX + box.left) * growth, (this.view.y - event.clientY + box.top) * growth);
  }

  openAll(open) {
    $("follow").checked = false;
    for (const node of this.app.run.nodes) if (node.parent) this.opened.set(node, open || node.kind !== "SubTree");
    this.app.redraw();
  }

  search() {
    const text = $("search").value.trim().toLowerCase();
    this.matches = text ? this.app.run.nodes.filter((node) => `${node.name} ${node.id}`.toLowerCase().includes(text)) : [];
    this.nextMatch();
  }

  nextMatch() {
    const index = (this.matches.indexOf(this.app.selected) + 1) % this.matches.length;
    $("matches").textContent = this.matches.length ? `${index + 1} of ${this.matches.length}` : $("search").value && "none";
    if (this.matches.length) $("follow").checked = false;
    this.reveal(this.matches[index]);
  }

  reveal(node) {
    if (node) this.app.selected = this.wanted = node;
    if (!$("follow").checked) for (let above = node?.parent; above; above = above.parent) this.opened.set(above, true);
    this.app.redraw();
  }

  // While following, only what is running or has failed is open.
  layOut(events) {
    const following = $("follow").checked;
    const onTheWay = new Set();
    for (let above = this.app.selected?.parent; above; above = above.parent) onTheWay.add(above);
    if (following) this.lastOpen = new Set();
    const rows = [];
    const visit = (node) => {
      node.row = rows.push(node) - 1;
      const active = ["running", "failure"].includes(events[node.number]?.status) || onTheWay.has(node) || node.depth < 2;
      const open = this.opened.get(node) ?? (following ? active : this.lastOpen?.has(node) || node.kind !== "SubTree");
      if (open && following) this.lastOpen.add(node);
      if (open) node.children.forEach(visit);
    };
    this.app.run.nodes.slice(0, 1).forEach(visit);
    return rows;
  }

  scroll(events, height) {
    const { view, rows } = this;
    const active = rows.filter((node) => !node.children.length && events[node.number]?.status === "running");
    const targets = this.wanted ? [this.wanted] : $("follow").checked ? active : [];
    if (targets.length) {
      const [top, bottom] = [targets[0], targets.at(-1)].map((node) => node.row * ROW * view.scale);
      const fits = bottom - top < height - 80;
      if (top + view.y < 20 || (fits ? bottom : top) + view.y > height - 50) view.y = (fits ? (height - top - bottom) / 2 : 40 - top);
      if (this.wanted) view.x = Math.min(0, $("tree").clientWidth / 2 - this.wanted.depth * INDENT * view.scale);
    }
    view.y = clamp(view.y, Math.min(0, height - (rows.length + 1) * ROW * view.scale), 0);
    this.wanted = undefined;
  }

  draw(events) {
    const { view } = this;
    const height = $("tree").clientHeight;
    this.rows = this.layOut(events);
    this.scroll(events, height);
    const [first, last] = [-view.y, height - view.y].map((y) => Math.floor(y / view.scale / ROW));
    const inView = (node) => node.row >= first && (node.row <= last || node.parent.row <= last);
    $("rows").setAttribute("transform", `translate(${view.x} ${view.y}) scale(${view.scale})`);
    const shown = this.rows.filter((node) => inView(node) && (node.row <= last || node === node.parent.children.at(-1)));
    $("rows").replaceChildren(...shown.map((node) => this.row(node, events[node.number])));
  }

  row(node, event) {
    const { app } = this;
    const status = event?.status ?? "idle";
    const open = this.rows[node.row + 1]?.parent === node;
    const flags = { selected: node === app.selected, match: this.matches.includes(node), held: app.controls?.at === node.number };
    flags[node.kind === "SubTree" ? "subtree" : "control"] = node.kind === "SubTree" || (node.children.length && node.name === node.id);
    const classes = ["node", status, ...Object.keys(flags).filter((name) => flags[name])].join(" ");
    const place = `translate(${34 + node.depth * INDENT} ${(node.row + 0.7) * ROW})`;
    const group = svg("g", { class: classes, transform: place, "data-node": node.number, role: "treeitem" });
    group.append(svg("rect", { class: "band", x: -30 - node.depth * INDENT, y: -ROW / 2, width: 4000, height: ROW }));
    if (node.parent) {
      const rise = (node.parent.row - node.row) * ROW + 8;
      group.append(svg("path", { class: "link", d: `M${-INDENT} ${rise}V0H-8` }));
    }
    if (app.controls?.breakpoints.includes(node.number)) group.append(svg("circle", { class: "stop", cx: -25 - node.depth * INDENT, r: 4 }));
    const label = svg("text", { x: node.children.length ? 26 : 12, y: 4 }, svg("tspan", { class: "name" }, node.name));
    const notes = [node.name === node.id ? "" : node.id, ...this.inputs(node, event), event?.culprit === node.number ? `[${event.code}]` : ""];
    label.append(svg("tspan", { class: "note", dx: 8 }, notes.filter(Boolean).join(" · ")));
    group.append(svg("path", { class: "mark", d: MARKS[status] }), label);
    if (node.children.length) group.append(svg("text", { class: "fold", x: 9, y: 4, "font-family": "monospace" }, open ? "▾\u00a0" : "▸\u00a0"));
    return group;
  }

  // The short values that say what a node is working on.
  inputs(node, event) {
    return Object.entries(node.ports).flatMap(([name, port]) => {
      const value = port.key === undefined ? port.value : event && lastAt(this.app.run.writes.get(port.key), this.app.time)?.value;
      return port.output || value === undefined || value === "" || typeof value === "object" || `${value}`.length > 24 ? [] : [`${name} ${value}`];
    });
  }
}
