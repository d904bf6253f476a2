// The bridges as dots on a canvas. There is no base map, so the page needs no network.

const KM_PER_DEGREE = 111.2;
const PICK_PIXELS = 14;

/** The range of the values, less any strays that lie far outside the middle 98%. */
function extent(values) {
  const sorted = Float64Array.from(values).sort();
  const trim = Math.floor(sorted.length / 100);
  const [low, high] = [sorted[trim], sorted[sorted.length - 1 - trim]];
  const reach = (high - low) / 4;
  const near = sorted.filter((value) => value >= low - reach && value <= high + reach);
  return [near[0], near[near.length - 1]];
}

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
    // Kilometres east and south. Longitudes run on past 180 for the Aleutians.
    const latitudes = extent(placed.map((i) => data.latitude[i]));
    const narrowing = Math.cos(((latitudes[0] + latitudes[1]) / 2) * (Math.PI / 180));
    this.x = new Float64Array(data.latitude.length).fill(NaN);
    this.y = this.x.slice();
    for (const i of placed) {
      this.x[i] = ((data.longitude[i] + 360) % 360) * narrowing * KM_PER_DEGREE;
      this.y[i] = -data.latitude[i] * KM_PER_DEGREE;
    }
    [this.west, this.east] = extent(placed.map((i) => this.x[i]));
    [this.north, this.south] = extent(placed.map((i) => this.y[i]));
    const inside = placed.filter(
      (i) => this.x[i] >= this.west && this.x[i] <= this.east && this.y[i] >= this.north && this.y[i] <= this.south,
    );
    const lost = this.x.length - inside.length;
    if (lost) caption.append(`Not shown: ${lost.toLocaleString("en-US")} with no coordinates, or far from the rest. `);
    caption.append(element("span", "screen-only", "Choose a dot to see its bridge. Zoom in, then drag to move."));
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
      this.centre = [this.centre[0] - dx / this.scale, this.centre[1] - dy / this.scale];
      [dragged, last] = [dragged + Math.hypot(dx, dy), event];
      this.redraw();
    });
    canvas.addEventListener("click", (event) => {
      const nearest = dragged < 5 ? this.nearest(event.offsetX, event.offsetY) : undefined;
      if (nearest !== undefined) onPick(nearest);
    });
    canvas.addEventListener("dblclick", (event) => {
      this.centre = this.place(event.offsetX, event.offsetY);
      this.zoomBy(2);
    });
    for (const button of figure.querySelectorAll("[data-zoom]")) {
      button.addEventListener("click", () => this.zoomBy(Number(button.dataset.zoom)));
    }
    new ResizeObserver(() => this.redraw()).observe(canvas);
  }

  /** Pixels to a kilometre. */
  get scale() {
    const fit = (pixels, km) => (pixels - 40) / Math.max(km, 1);
    const { clientWidth, clientHeight } = this.canvas;
    return this.zoom * Math.min(fit(clientWidth, this.east - this.west), fit(clientHeight, this.south - this.north));
  }

  place(left, top) {
    const { clientWidth, clientHeight } = this.canvas;
    return [
      this.centre[0] + (left - clientWidth / 2) / this.scale,
      this.centre[1] + (top - clientHeight / 2) / this.scale,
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
    if (this.zoom === 1) this.centre = [(this.west + this.east) / 2, (this.north + this.south) / 2];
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

  draw() {
    const { canvas, scale, shown } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    const density = Math.max(devicePixelRatio, 2); // Sharp on paper too.
    [canvas.width, canvas.height] = [width * density, height * density];
    const pen = canvas.getContext("2d");
    pen.scale(density, density);
    const style = getComputedStyle(canvas);
    const [left, top] = this.place(0, 0);
    const dot = (i, size) => {
      const [x, y] = [(this.x[i] - left) * scale, (this.y[i] - top) * scale];
      if (x >= 0 && x <= width && y >= 0 && y <= height) pen.fillRect(x - size / 2, y - size / 2, size, size);
    };
    if (shown.length < this.x.length) {
      pen.fillStyle = style.getPropertyValue("--rule");
      for (let i = 0; i < this.x.length; i++) dot(i, 1.5);
    }
    const size = Math.min(Math.max((this.zoom ** 0.5 * 140) / Math.sqrt(shown.length), 1.2), 6);
    // Poor bridges go on top. Good and fair are mixed, or the later would seem the commoner.
    const { condition } = this.data;
    const colours = Object.fromEntries(["good", "fair", "poor"].map((name) => [name, style.getPropertyValue(`--${name}`)]));
    for (const i of shown) {
      if (condition[i] === "poor") continue;
      pen.fillStyle = colours[condition[i]] ?? style.color;
      dot(i, size);
    }
    pen.fillStyle = colours.poor;
    for (const i of shown) if (condition[i] === "poor") dot(i, size * 1.2);
    pen.strokeStyle = pen.fillStyle = style.color;
    pen.lineWidth = 2;
    pen.arc((this.x[this.chosen] - left) * scale, (this.y[this.chosen] - top) * scale, 8, 0, 2 * Math.PI);
    pen.stroke();
    const km = 10 ** Math.floor(Math.log10(width / 3 / scale));
    pen.fillRect(10, height - 10, km * scale, 1.5);
    pen.font = `11px ${style.fontFamily}`;
    pen.fillText(`${km} km`, 10, height - 15);
  }
}
