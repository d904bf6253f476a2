// The bridges on a canvas, over the outlines of the state and its counties. The page holds all of it.

const MILES_PER_DEGREE = 69.1;
const PICK_PIXELS = 14;
const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
const ZOOM_KEYS = { "+": 2, "=": 2, "-": 0.5, 0: 0 };

/** The range of the values, less any strays that lie far outside the middle 98%. */
function extent(values) {
  const sorted = Float64Array.from(values).sort();
  const trim = Math.floor(sorted.length / 100);
  const [low, high] = [sorted[trim], sorted[sorted.length - 1 - trim]];
  const reach = (high - low) / 4;
  const near = sorted.filter((value) => value >= low - reach && value <= high + reach);
  return [near[0], near[near.length - 1]];
}

/** Rings of steps in thousandths of a degree, as a path in miles and the box around it. */
function outline(rings, project) {
  const [path, box] = [new Path2D(), { west: Infinity, east: -Infinity, north: Infinity, south: -Infinity }];
  for (const ring of rings) {
    for (let [at, longitude, latitude] = [0, 0, 0]; at < ring.length; at += 2) {
      const [x, y] = project((longitude += ring[at]) / 1000, (latitude += ring[at + 1]) / 1000);
      path[at ? "lineTo" : "moveTo"](x, y);
      [box.west, box.east] = [Math.min(box.west, x), Math.max(box.east, x)];
      [box.north, box.south] = [Math.min(box.north, y), Math.max(box.south, y)];
    }
    path.closePath();
  }
  return { path, ...box };
}

/** Each condition has a shape of its own, so that the map reads without color. */
const SHAPES = {
  good: (pen, x, y, size) => pen.arc(x, y, size / 2, 0, 2 * Math.PI),
  fair: (pen, x, y, size) => pen.rect(x - size / 2, y - size / 2, size, size),
  poor: (pen, x, y, size) => {
    const half = 0.6 * size + 1.2;
    pen.moveTo(x, y - half);
    pen.lineTo(x + half, y + 0.8 * half);
    pen.lineTo(x - half, y + 0.8 * half);
  },
  unrated: (pen, x, y, size) => pen.rect(x - size / 2, y - 0.5, size, 1),
};

class BridgeMap {
  constructor(figure, data, onPick) {
    const placed = [...data.latitude.keys()].filter((i) => data.latitude[i] !== null && data.longitude[i] !== null);
    const caption = figure.querySelector(".caption");
    this.canvas = figure.querySelector("canvas");
    this.data = data;
    this.shown = [];
    this.isEmpty = placed.length === 0;
    if (this.isEmpty) {
      figure.classList.add("missing");
      figure.querySelectorAll(".frame, .legend").forEach((part) => part.remove());
      caption.textContent = "There is no map, because the newest file gives no coordinates.";
      return;
    }
    // Miles east and south. Longitudes run on past 180 for the Aleutians.
    const latitudes = extent(placed.map((i) => data.latitude[i]));
    const narrowing = Math.cos(((latitudes[0] + latitudes[1]) / 2) * (Math.PI / 180));
    this.x = new Float64Array(data.latitude.length).fill(NaN);
    this.y = this.x.slice();
    const project = (longitude, latitude) => [((longitude + 360) % 360) * narrowing * MILES_PER_DEGREE, -latitude * MILES_PER_DEGREE];
    for (const i of placed) [this.x[i], this.y[i]] = project(data.longitude[i], data.latitude[i]);
    this.state = outline(data.outlines.state, project);
    this.counties = data.outlines.counties.map((county) => ({ ...county, ...outline(county.rings, project) }));
    [this.west, this.east] = extent(placed.map((i) => this.x[i]));
    [this.north, this.south] = extent(placed.map((i) => this.y[i]));
    for (const shown of data.is_portfolio ? this.counties.filter((county) => county.is_marked) : [this.state]) {
      [this.west, this.east] = [Math.min(this.west, shown.west), Math.max(this.east, shown.east)];
      [this.north, this.south] = [Math.min(this.north, shown.north), Math.max(this.south, shown.south)];
    }
    const inside = placed.filter(
      (i) => this.x[i] >= this.west && this.x[i] <= this.east && this.y[i] >= this.north && this.y[i] <= this.south,
    );
    const lost = this.x.length - inside.length;
    if (lost) caption.append(`Not shown: ${lost.toLocaleString("en-US")} with no coordinates, or far from the rest. `);
    caption.append(element("span", "screen-only", "Choose a mark to see its bridge. Zoom in, then drag or use the arrow keys to move."));
    this.zoomBy(0);
    this.listen(figure, onPick);
  }

  listen(figure, onPick) {
    const canvas = this.canvas;
    let dragged = 0;
    let last = null;
    canvas.addEventListener("pointerdown", (event) => {
      [dragged, last] = [0, event];
      canvas.setPointerCapture(event.pointerId);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!last || !event.buttons || this.zoom === 1) return;
      const [dx, dy] = [event.clientX - last.clientX, event.clientY - last.clientY];
      this.center = [this.center[0] - dx / this.scale, this.center[1] - dy / this.scale];
      [dragged, last] = [dragged + Math.hypot(dx, dy), event];
      this.redraw();
    });
    canvas.addEventListener("click", (event) => {
      const nearest = dragged < 5 ? this.nearest(event.offsetX, event.offsetY) : undefined;
      if (nearest !== undefined) onPick(nearest);
    });
    canvas.addEventListener("dblclick", (event) => {
      this.center = this.place(event.offsetX, event.offsetY);
      this.zoomBy(2);
    });
    canvas.addEventListener("keydown", (event) => {
      const arrow = this.zoom > 1 ? ARROWS[event.key] : undefined;
      if (event.ctrlKey || event.metaKey || event.altKey || !(arrow || event.key in ZOOM_KEYS)) return;
      event.preventDefault();
      if (arrow) this.center = this.center.map((miles, axis) => miles + (60 * arrow[axis]) / this.scale);
      this.zoomBy(ZOOM_KEYS[event.key] ?? 1);
    });
    for (const button of figure.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => this.zoomBy(Number(button.dataset.zoom)));
    }
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  /** Pixels to a mile. */
  get scale() {
    const fit = (pixels, miles) => (pixels - 40) / Math.max(miles, 1);
    const { clientWidth, clientHeight } = this.canvas;
    return this.zoom * Math.min(fit(clientWidth, this.east - this.west), fit(clientHeight, this.south - this.north));
  }

  place(left, top) {
    const { clientWidth, clientHeight } = this.canvas;
    return [
      this.center[0] + (left - clientWidth / 2) / this.scale,
      this.center[1] + (top - clientHeight / 2) / this.scale,
    ];
  }

  nearest(left, top) {
    const [x, y] = this.place(left, top);
    let [best, least] = [undefined, PICK_PIXELS / this.scale];
    for (const i of this.shown) {
      const distance = Math.hypot(this.x[i] - x, this.y[i] - y);
      if (distance < least) [best, least] = [i, distance];
    }
    return best;
  }

  zoomBy(factor) {
    this.zoom = Math.min(Math.max((this.zoom ?? 1) * factor, 1), 1024);
    if (this.zoom === 1) this.center = [(this.west + this.east) / 2, (this.north + this.south) / 2];
    this.canvas.classList.toggle("zoomed", this.zoom > 1);
    this.redraw();
  }

  show(shown, chosen) {
    Object.assign(this, { shown, chosen });
    if (!this.isEmpty) this.redraw();
  }

  redraw() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      this.draw();
    });
  }

  drawOutlines(pen, style) {
    const [{ scale }, [left, top]] = [this, this.place(0, 0)];
    pen.save();
    pen.scale(scale, scale);
    pen.translate(-left, -top);
    pen.lineJoin = "round";
    pen.fillStyle = "#fff";
    pen.fill(this.state.path, "evenodd");
    const trace = (paths, color, pixels) => {
      [pen.strokeStyle, pen.lineWidth] = [style.getPropertyValue(color), pixels / scale];
      for (const { path } of paths) pen.stroke(path);
    };
    trace(this.counties, "--border", 0.6);
    trace([this.state, ...this.counties.filter((county) => county.is_marked)], "--gray", 1.2);
    pen.restore();
  }

  /** A county is named where it is wide enough on the screen. */
  drawNames(pen, style) {
    const [{ scale }, [left, top]] = [this, this.place(0, 0)];
    [pen.textAlign, pen.fillStyle] = ["center", style.getPropertyValue("--gray")];
    for (const { name, west, east, north, south, path } of this.counties) {
      const [x, y] = [(west + east) / 2, (north + south) / 2];
      const isRoomy = (east - west) * scale > Math.max(2 * pen.measureText(name).width, 120);
      if (!isRoomy || !pen.isPointInPath(path, ...[x, y].map((miles) => miles * pen.getTransform().a), "evenodd")) continue;
      pen.fillText(name, (x - left) * scale, (y - top) * scale);
    }
    pen.textAlign = "left";
  }

  draw() {
    const { canvas, scale, shown } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    const density = Math.max(devicePixelRatio, 2); // Sharp on paper too.
    [canvas.width, canvas.height] = [width * density, height * density];
    const pen = canvas.getContext("2d");
    pen.scale(density, density);
    const style = getComputedStyle(canvas);
    pen.font = `11px ${style.fontFamily}`;
    this.drawOutlines(pen, style);
    this.drawNames(pen, style);
    const [left, top] = this.place(0, 0);
    const mark = (i, shape, size) => {
      const [x, y] = [(this.x[i] - left) * scale, (this.y[i] - top) * scale];
      if (!(x >= 0 && x <= width && y >= 0 && y <= height)) return;
      pen.beginPath();
      shape(pen, x, y, size);
      pen.fill();
    };
    if (shown.length < this.x.length) {
      pen.fillStyle = style.getPropertyValue("--rule");
      for (let i = 0; i < this.x.length; i++) mark(i, SHAPES.fair, 1.5);
    }
    const size = Math.min(Math.max((this.zoom ** 0.5 * 120) / Math.sqrt(shown.length), 1.2), 6);
    // Poor bridges go on top. Good and fair are mixed, or the later would seem the commoner.
    const { condition } = this.data;
    const colors = Object.fromEntries(Object.keys(SHAPES).map((name) => [name, style.getPropertyValue(`--${name}-mark`)]));
    for (const isPoor of [false, true]) {
      for (const i of shown.filter((each) => (condition[each] === "poor") === isPoor)) {
        pen.fillStyle = colors[condition[i] ?? "unrated"];
        mark(i, SHAPES[condition[i] ?? "unrated"], size);
      }
    }
    pen.strokeStyle = pen.fillStyle = style.color;
    pen.lineWidth = 2;
    pen.beginPath();
    pen.arc((this.x[this.chosen] - left) * scale, (this.y[this.chosen] - top) * scale, 8, 0, 2 * Math.PI);
    pen.stroke();
    const miles = Number((10 ** Math.floor(Math.log10(width / 3 / scale))).toPrecision(1));
    pen.fillRect(10, height - 10, miles * scale, 1.5);
    pen.fillText(miles === 1 ? "1 mile" : `${miles} miles`, 10, height - 15);
  }
}
