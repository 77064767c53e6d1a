// One frame: its captured edges, its bits, its fields over their own bits, and what differs.

const CHARACTER = 7.3;
const MARGIN = 14;
const LONGEST_GAP = 3; // clock periods; a longer pause is drawn shortened

// Where each edge of a frame, and each of its bits, lies in the drawing.
class Ruler {
  constructor(frame, fields, room) {
    const { gaps, clocks, unseen } = frame.wave;
    const periods = clocks.slice(1).map((stop, k) =>
      gaps.slice(clocks[k], stop).reduce((sum, gap) => sum + gap));
    const usual = (periods.length ? periods : gaps.filter(Boolean)).sort((a, b) => a - b);
    const period = usual[usual.length >> 1] || 1;
    const outer = (k) => k === 0 || k >= gaps.length - 2;
    const steps = gaps.map((gap, k) => Math.min(gap / period, outer(k) ? 1 : LONGEST_GAP));
    steps[steps.length - 1] = Math.max(steps.at(-1), 0.5);
    const length = steps.reduce((sum, step) => sum + step);
    const needed = fields.reduce((most, { name, first, stop }) =>
      Math.max(most, (name.length + 1) * CHARACTER / (stop - first)), 11);
    const fitting = Math.min((room - 2 * MARGIN) / length, 70);
    this.clock = fitting >= 34 ? fitting : Math.max(Math.min(needed, 46), fitting);
    let x = MARGIN;
    this.edges = [x, ...steps.map((step) => (x += step * this.clock))];
    this.width = x + MARGIN;
    this.pauses = gaps.flatMap((gap, k) =>
      (gap > LONGEST_GAP * period && !outer(k) ? [[k, gap]] : []));
    this.first = unseen;
    this.stop = unseen + clocks.length;
    this.centres = clocks.map((entry) => this.edges[entry]);
  }

  has(bit) {
    return bit >= this.first && bit < this.stop;
  }

  at(bit) {
    return this.centres[clamp(bit, this.first, this.stop - 1) - this.first];
  }

  span(first, stop) {
    const x = this.at(first) - this.clock / 2;
    return { x, width: this.at(stop - 1) + this.clock / 2 - x };
  }
}

const bitOf = (hex, bit) => (parseInt(hex[bit >> 2], 16) >> (3 - (bit & 3))) & 1;

class Drawing {
  constructor(data, frame) {
    this.data = data;
    this.frame = frame;
    this.fields = frame.fields.map(fieldOf);
    this.marks = data.marks[frame.number] || [];
    this.root = byId("wave");
    this.names = byId("frame-names");
    this.names.setAttribute("width", 130);
    this.ruler = new Ruler(frame, this.fields, byId("frame-scroll").clientWidth - 2);
    this.behind = svg(this.root, "g");
    this.y = 30;
    data.lines.forEach(([role, channel], bit) => this.line(role, channel, bit));
    this.background();
    filled(this.root, { width: this.ruler.width, height: this.y });
    this.names.setAttribute("height", this.y);
  }

  name(text, y) {
    const node = svg(this.names, "text", { x: 8, y }, text.length > 16 ? `${text.slice(0, 15)}…` : text);
    svg(node, "title", {}, text);
  }

  line(role, channel, bit) {
    const { bus } = this.data;
    const { edges } = this.ruler;
    const levels = this.frame.wave.states.map((state) => this.y + ((state >> bit) & 1 ? 0 : 18));
    const turns = levels.map((y, k) => (k && y !== levels[k - 1] ? `H${edges[k].toFixed(1)}V${y}` : ""));
    const d = `M${edges[0]},${levels[0]}${turns.join("")}H${edges.at(-1)}`;
    svg(this.root, "path", { class: "trace", d });
    const upper = role.toUpperCase();
    this.name(channel.toUpperCase() === upper ? upper : `${upper} (${channel})`, this.y + 14);
    this.y += 26;
    const shared = bus.reply === null && role === bus.data; // I2C answers on its data line
    if (role === bus.data && this.frame.data) this.bits(this.frame.data, false);
    if ((role === bus.reply || shared) && this.frame.reply) this.bits(this.frame.reply, true);
  }

  bits(hex, inReply) {
    const { ruler } = this;
    const marks = this.marks.filter((mark) => mark.in_reply === inReply);
    const wrong = new Set(marks.flatMap((mark) => mark.clocks));
    const fields = this.fields.filter((field) => (field.op === "read") === inReply);
    const differs = (field, mark) => mark.field === field.name && mark.device === field.device;
    this.name(marks.length ? "  captured" : "  bits", this.y + 6);
    for (let bit = ruler.first; bit < ruler.stop; bit++) {
      this.digit(bit, bitOf(hex, bit), this.y + 6, wrong.has(bit));
    }
    this.y += 14;
    if (marks.length) this.expected(hex, marks, (mark) => fields.filter((f) => differs(f, mark)));
    this.boxes(fields, (field) => marks.some((mark) => differs(field, mark)));
    this.y += 6;
  }

  digit(bit, text, y, wrong) {
    const x = this.ruler.at(bit).toFixed(1);
    svg(this.root, "text", wrong ? { x, y, class: "wrong" } : { x, y }, text);
  }

  // Only the fields that differ are drawn: what the other bits should be is not always stated.
  expected(hex, marks, fieldsOf) {
    const { ruler, y } = this;
    const wanted = new Map();
    for (const mark of marks) {
      for (const { first, stop } of fieldsOf(mark)) {
        for (let bit = first; bit < stop; bit++) wanted.set(bit, wanted.get(bit) || null);
      }
      for (const bit of mark.clocks) wanted.set(bit, mark);
    }
    let d = "";
    let drawn = null;
    for (const bit of [...wanted.keys()].filter((k) => ruler.has(k)).sort((a, b) => a - b)) {
      const mark = wanted.get(bit);
      const level = bitOf(hex, bit) ^ Boolean(mark);
      const open = mark && !mark.exact;
      this.digit(bit, open ? "?" : level, y + 34, mark);
      if (open) continue;
      const { x, width } = ruler.span(bit, bit + 1);
      d += `${drawn === bit - 1 ? `H${x}V` : `M${x},`}${y + (level ? 2 : 20)}H${x + width}`;
      drawn = bit;
    }
    svg(this.root, "path", { class: "expected", d });
    this.name("  expected", y + 24);
    this.y += 42;
  }

  // A broadcast gives every device the same bits, and gets one box.
  boxes(fields, differs) {
    const places = new Map();
    for (const field of fields.filter((f) => f.stop > this.ruler.first && f.first < this.ruler.stop)) {
      const key = `${field.first} ${field.name}`;
      places.set(key, [...(places.get(key) || []), field]);
    }
    for (const same of places.values()) {
      const [{ device, name, value, meaning, assumed, first, stop }] = same;
      const span = this.ruler.span(first, stop);
      const who = this.data.devices > 1 ? `${same.length > 1 ? "all" : device}: ` : "";
      const plain = value ? `${name}=${value}` : name;
      const full = `${who}${plain}${meaning ? ` (${meaning})` : ""}${assumed ? " [assumed]" : ""}`;
      const text = [full, who + plain, plain, name, value]
        .find((each) => each.length * CHARACTER + 4 <= span.width);
      const kind = `box${device % 2 ? "" : " even"}${same.some(differs) ? " differs" : ""}`;
      const group = svg(this.root, "g");
      svg(group, "title", {}, full);
      svg(group, "rect", { ...span, y: this.y, height: 22, rx: 4, class: kind });
      svg(group, "text", { x: span.x + span.width / 2, y: this.y + 15 }, text || "");
    }
    if (places.size) {
      this.name("  fields", this.y + 15);
      this.y += 28;
    }
  }

  background() {
    const { ruler, behind, y: height } = this;
    const [opens, closes] = [ruler.edges[this.frame.wave.opens], ruler.edges[this.frame.wave.closes]];
    svg(behind, "rect", { class: "outside", x: 0, width: opens, height });
    svg(behind, "rect", { class: "outside", x: closes, width: ruler.width - closes, height });
    for (const bit of new Set(this.marks.flatMap((mark) => mark.clocks))) {
      if (!ruler.has(bit)) continue;
      svg(behind, "rect", { class: "mark", ...ruler.span(bit, bit + 1), height, "data-bit": bit });
      this.digit(bit, "▼", 25, true);
    }
    this.name("clock no.", 12);
    for (let bit = ruler.first; bit < ruler.stop; bit++) {
      if (bit % 8 === 0 || bit === ruler.stop - 1 && bit % 8 > 2) {
        svg(behind, "text", { class: "faint", x: ruler.at(bit), y: 12 }, bit + 1);
      }
    }
    for (const [entry, gap] of ruler.pauses) {
      const x = (ruler.edges[entry] + ruler.edges[entry + 1]) / 2;
      svg(behind, "line", { class: "pause", x1: x, x2: x, y1: 28, y2: height });
      svg(behind, "text", { class: "faint", x, y: 24 }, duration(gap));
    }
  }
}

class FrameView {
  constructor(data) {
    this.data = data;
    this.numbers = data.frames.map((frame) => frame.number);
    this.number = 0;
    byId("frame").hidden = !data.frames.length;
    byId("frame-before").onclick = () => this.show(this.neighbour(-1));
    byId("frame-after").onclick = () => this.show(this.neighbour(1));
    byId("frame-number").onchange = (event) => this.show(Math.round(event.target.value));
  }

  neighbour(step) {
    return this.numbers[step > 0
      ? countUpTo(this.numbers, this.number) : countUpTo(this.numbers, this.number - 1) - 1];
  }

  // `focus` has a device, and the names of fields to scroll to.
  show(number, focus) {
    this.number = number;
    byId("frame-number").value = number;
    byId("frame-before").disabled = !this.neighbour(-1);
    byId("frame-after").disabled = !this.neighbour(1);
    for (const id of ["wave", "frame-names", "frame-events", "frame-key"]) byId(id).replaceChildren();
    const frame = this.data.frames[countUpTo(this.numbers, number) - 1];
    const held = frame?.number === number;
    const command = `ledtrace view CAPTURE --frame ${number}`;
    byId("frame-facts").textContent = held ? this.facts(frame) : "is not in this page";
    byId("frame-drawing").hidden = !(held && frame.wave);
    this.listEvents();
    if (held && frame.wave) this.draw(frame, focus);
    else byId("frame-key").textContent = `To see its waveform: ${command}`;
  }

  facts({ time, length, kind, address, clocks, status }) {
    const where = address === null ? null : `address ${hexByte(address)}`;
    return [`at ${time.toFixed(7)} s`, `${duration(length)} long`, `${counted(clocks)} clocks`,
      kind, where, status].filter(Boolean).join(", ");
  }

  listEvents() {
    for (const event of Object.values(this.data.events).flat()) {
      if (event.frame !== this.number) continue;
      const item = html(byId("frame-events"), "li");
      const sides = [["expected", event.expected], ["captured", event.captured]]
        .map(([side, text]) => (text ? `; ${side} ${text}` : ""));
      const device = event.device && this.data.devices > 1 ? `device ${event.device}: ` : "";
      html(item, "span", { class: `kind ${event.tone}` }, event.kind);
      html(item, "span", {}, ` ${device}${event.text}${sides.join("")}`);
    }
  }

  draw(frame, focus) {
    const { ruler, marks, fields } = new Drawing(this.data, frame);
    const own = fields.filter((each) => each.device === focus?.device);
    const field = focus?.names?.map((name) => own.find((each) => each.name === name)).find(Boolean)
      || own[0];
    const mark = field
      ? marks.find((each) => each.field === field.name && each.device === field.device) : marks[0];
    const bit = mark ? mark.clocks[0] : (field || fields[0])?.first;
    const scroll = byId("frame-scroll");
    const x = bit === undefined ? 0 : ruler.at(bit);
    scroll.scrollLeft = x < 0.8 * scroll.clientWidth ? 0 : x - scroll.clientWidth / 2;
    byId("frame-key").textContent = [
      marks.length && "▼ marks a bit that differs.",
      marks.some((mark) => !mark.exact) && "Where more than one value would do, the whole field is marked.",
      ruler.pauses.length && "A dotted line is a pause, drawn shorter than it was.",
      scroll.scrollWidth > scroll.clientWidth && "Scroll sideways for the rest of the frame.",
    ].filter(Boolean).join(" ");
  }
}
