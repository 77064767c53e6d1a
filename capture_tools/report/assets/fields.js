// The field table: searched, filtered, and shown a page at a time.

const PAGE = 200;

class FieldView {
  constructor(data, onFrame) {
    this.onFrame = onFrame;
    this.rows = [];
    let last = new Map();
    let before = 0;
    for (const frame of data.frames) {
      if (frame.number !== before + 1) last = new Map(); // frames between were left out
      before = frame.number;
      for (const field of frame.fields.map(fieldOf)) {
        const key = `${field.device} ${field.op} ${field.name}`;
        this.rows.push({ ...field, frame, changed: !field.value || last.get(key) !== field.value });
        last.set(key, field.value);
      }
    }
    byId("fields").hidden = !this.rows.length;
    const select = byId("only-device");
    html(select, "option", { value: "" }, "Every device");
    for (let device = 1; device <= data.devices; device++) {
      html(select, "option", { value: device }, `Device ${device}`);
    }
    select.hidden = data.devices < 2;
    for (const id of ["search", "only-device", "only-op", "only-changes"]) {
      byId(id).oninput = () => this.filter();
    }
    byId("page-before").onclick = () => this.show(this.first - PAGE);
    byId("page-after").onclick = () => this.show(this.first + PAGE);
    this.filter();
  }

  // A word that is a field's whole name finds only that field: CA1 is not CA12.
  filter() {
    const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
    const names = new Set(words.length ? this.rows.map((row) => row.name.toLowerCase()) : []);
    const wanted = words.filter((word) => names.has(word));
    const others = words.filter((word) => !names.has(word));
    const [device, op] = [Number(byId("only-device").value), byId("only-op").value];
    const changes = byId("only-changes").checked;
    const textOf = (row) => (row.text ??= `${row.name}=${row.value} ${this.meaning(row)}`.toLowerCase());
    this.found = this.rows.filter((row) => (!device || row.device === device)
      && (!op || row.op === op) && (!changes || row.changed)
      && (!wanted.length || wanted.includes(row.name.toLowerCase()))
      && others.every((word) => textOf(row).includes(word)));
    this.show(0);
  }

  meaning(row) {
    return row.meaning + (row.assumed ? " [assumed]" : "");
  }

  show(first) {
    this.first = first;
    const rows = this.found.slice(first, first + PAGE);
    byId("page-before").disabled = !first;
    byId("page-after").disabled = first + PAGE >= this.found.length;
    byId("field-count").textContent = rows.length
      ? `${counted(first + 1)} to ${counted(first + rows.length)} of ${counted(this.found.length)}`
      : "none";
    byId("field-rows").replaceChildren();
    for (const row of rows) {
      const line = html(byId("field-rows"), "tr", { tabindex: 0 });
      const register = row.register === null ? "" : hexByte(row.register);
      html(line, "td", { class: "number link" }, row.frame.number);
      for (const text of [row.frame.time.toFixed(7), row.device]) html(line, "td", { class: "number" }, text);
      for (const text of [row.op, register, row.name, row.value, this.meaning(row)]) html(line, "td", {}, text);
      onPick(line, () => this.onFrame(row.frame.number, { ...row, names: [row.name] }));
    }
  }
}
