// Brightness over time, a row for each LED. A pixel spans the least and the most that it covers.

const PLOT = { left: 96, right: 64, top: 18, bottom: 24, flagged: 20 };

// Calls `visit(from, to, low, high, assumed)` for each stretch of a lane; null is unknown.
function eachStretch(lane, leds, from, to, visit) {
  const { time, glow, assumed } = lane;
  const { bounds, thinned } = leds;
  const opening = bounds[countUpTo(bounds, from) - 1] ?? from;
  let at = countUpTo(time, opening) - 1;
  let now = Math.max(opening, time[0]);
  while (now < to) {
    while (time[at + 1] <= now) at++;
    const span = countUpTo(bounds, now);
    const until = bounds[span] ?? Infinity;
    const next = thinned[span] ? until : Math.min(time[at + 1] ?? Infinity, until);
    let last = at;
    while (thinned[span] && time[last + 1] <= until) last++;
    const known = glow.slice(at, last + 1).filter((each) => each !== null);
    const [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [null, null];
    if (next > from) visit(now, Math.min(next, to), low, high, assumed[last]);
    now = next;
  }
}

function tickStep(length) {
  const power = 10 ** Math.floor(Math.log10(length / 8));
  return power * [1, 2, 5, 10].find((factor) => length / (power * factor) <= 10);
}

class Plot {
  constructor(data, onMoment) {
    this.data = data;
    this.canvas = byId("plot");
    this.lanes = [];
    this.moment = data.end;
    this.odd = [];
    [this.from, this.to] = [data.start, data.end];
    this.drag = null;
    this.canvas.onpointerdown = (event) => {
      this.drag = [event.offsetX, event.offsetX];
      this.canvas.setPointerCapture(event.pointerId);
    };
    this.canvas.onpointermove = (event) => {
      if (!this.drag) return;
      this.drag[1] = event.offsetX;
      this.overlay();
    };
    this.canvas.onpointerup = () => {
      if (!this.drag) return;
      const [left, right] = this.drag.sort((a, b) => a - b);
      this.drag = null;
      if (right - left > 4) this.zoom(this.timeAt(left), this.timeAt(right));
      else onMoment(this.timeAt(left));
    };
    addEventListener("resize", () => this.draw());
    matchMedia("(prefers-color-scheme: dark)").addEventListener("change", () => this.draw());
  }

  get width() {
    return Math.max(this.canvas.clientWidth - PLOT.left - PLOT.right, 1);
  }

  xOf(time) {
    return PLOT.left + (time - this.from) / (this.to - this.from) * this.width;
  }

  timeAt(x) {
    return this.from + clamp((x - PLOT.left) / this.width, 0, 1) * (this.to - this.from);
  }

  zoom(from, to) {
    const { start, end } = this.data;
    const length = clamp(to - from, 1e-7, Math.max(end - start, 1e-7));
    this.from = Math.max(Math.min(from, end - length), start);
    this.to = this.from + length;
    this.draw();
  }

  zoomBy(factor) {
    const seen = this.moment >= this.from && this.moment <= this.to;
    const centre = seen ? this.moment : (this.from + this.to) / 2;
    const half = (this.to - this.from) * factor / 2;
    this.zoom(centre - half, centre + half);
  }

  colour(name) {
    return getComputedStyle(this.canvas).getPropertyValue(`--${name}`);
  }

  draw() {
    this.row = clamp(Math.floor(620 / this.lanes.length), 20, 64);
    this.height = PLOT.top + this.row * this.lanes.length + PLOT.bottom;
    this.canvas.style.height = `${this.height}px`;
    this.canvas.width = Math.max(this.canvas.clientWidth, 1) * devicePixelRatio;
    this.canvas.height = this.height * devicePixelRatio;
    this.pen = this.canvas.getContext("2d", { willReadFrequently: true });
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.font = "12px system-ui, sans-serif";
    this.axis();
    this.lanes.forEach((lane, place) => this.lane(lane, PLOT.top + this.row * (place + 1) - 2));
    this.flags();
    this.picture = this.pen.getImageData(0, 0, this.canvas.width, this.canvas.height);
    this.overlay();
  }

  text(text, x, y, align, colour) {
    this.pen.textAlign = align;
    this.pen.fillStyle = this.colour(colour);
    this.pen.fillText(text, x, y);
  }

  axis() {
    const step = tickStep(this.to - this.from);
    const digits = Math.max(-Math.floor(Math.log10(step) + 1e-9), 0);
    for (let tick = Math.ceil(this.from / step); tick * step <= this.to; tick++) {
      const x = Math.round(this.xOf(tick * step));
      this.text(`${(tick * step).toFixed(digits)} s`, x, this.height - 6, "center", "quiet");
      this.pen.fillStyle = this.colour("rule");
      this.pen.fillRect(x, PLOT.top, 1, this.height - PLOT.top - PLOT.bottom + 5);
    }
  }

  columns(lane) {
    const columns = new Array(this.width);
    const column = (time) => clamp(Math.floor(this.xOf(time) - PLOT.left), 0, this.width - 1);
    eachStretch(lane, this.data.leds, this.from, this.to, (from, to, low, high, assumed) => {
      for (let x = column(from); x <= column(to); x++) {
        const seen = (columns[x] ??= { low: Infinity, high: -Infinity, assumed: true });
        if (low === null) continue;
        seen.low = Math.min(seen.low, low);
        seen.high = Math.max(seen.high, high);
        seen.assumed &&= assumed;
      }
    });
    return columns;
  }

  lane(lane, base) {
    const { pen } = this;
    const top = lane.glow.reduce((most, glow) => Math.max(most, glow), 0);
    const scale = top ? (this.row - 7) / top : 0;
    const [fill, line, quiet, rule] = ["fill", "line", "quiet", "rule"].map((n) => this.colour(n));
    pen.fillStyle = rule;
    pen.fillRect(PLOT.left, base, this.width, 1);
    this.columns(lane).forEach(({ low, high, assumed }, column) => {
      const x = PLOT.left + column;
      if (low > high) {
        pen.fillStyle = quiet;
        if (column % 5 < 2) pen.fillRect(x, base - this.row / 2, 1, 2);
        return;
      }
      pen.fillStyle = fill;
      if (!assumed) pen.fillRect(x, base - low * scale, 1, low * scale);
      pen.fillStyle = line;
      pen.fillRect(x, base - high * scale - 1, 1, (high - low) * scale + 1.5);
    });
    const name = this.data.devices > 1 ? `${lane.device}: ${lane.channel}` : lane.channel;
    const odd = this.odd.includes(lane.lane);
    this.text(odd ? `▶ ${name}` : name, PLOT.left - 8, base - 4, "right", odd ? "error" : "ink");
    this.text(percent(top), PLOT.left + this.width + 8, base - 4, "left", "quiet");
  }

  flags() {
    const { pen } = this;
    let taken = [];
    this.data.events.anomalies.slice(0, PLOT.flagged).forEach(({ moment, lanes }, rank) => {
      const places = this.lanes.flatMap(({ lane }, place) => (lanes.includes(lane) ? [place] : []));
      if (moment < this.from || moment > this.to || (lanes.length && !places.length)) return;
      const x = this.xOf(moment);
      if (taken.every((other) => Math.abs(other - x) > 30)) {
        this.text("▼", x, 13, "center", "error");
        this.text(rank + 1, x + 7, 13, "left", "error");
        taken = [...taken, x];
      }
      pen.strokeStyle = this.colour("error");
      pen.lineWidth = 2;
      for (const place of places) pen.strokeRect(x - 9, PLOT.top + this.row * place + 1, 18, this.row);
    });
  }

  overlay() {
    const { pen } = this;
    const height = this.height - PLOT.top - PLOT.bottom;
    pen.putImageData(this.picture, 0, 0);
    pen.fillStyle = this.colour("ink");
    if (this.moment >= this.from && this.moment <= this.to) {
      const x = Math.round(this.xOf(this.moment));
      for (let y = 0; y < height; y += 8) pen.fillRect(x, PLOT.top + y, 1, 3);
    }
    if (this.drag) {
      pen.globalAlpha = 0.2;
      pen.fillRect(this.drag[0], PLOT.top, this.drag[1] - this.drag[0], height);
      pen.globalAlpha = 1;
    }
  }
}
