// The LED section: its controls, and every LED's state at the chosen moment.

const MOST_ROWS = 48; // with more, the plot shows one device at a time

class LedView {
  constructor(data, onFrame) {
    this.data = data;
    this.onFrame = onFrame;
    byId("leds").hidden = false;
    this.plot = new Plot(data, (moment) => this.choose(moment));
    this.devices = [...new Set(data.leds.lanes.map((lane) => lane.device))];
    const select = byId("plot-device");
    if (data.leds.lanes.length <= MOST_ROWS) html(select, "option", { value: "" }, "Every device");
    for (const device of this.devices) html(select, "option", { value: device }, `Device ${device}`);
    select.hidden = this.devices.length < 2;
    select.onchange = () => this.showDevice();
    byId("zoom-in").onclick = () => this.plot.zoomBy(1 / 3);
    byId("zoom-out").onclick = () => this.plot.zoomBy(3);
    byId("zoom-all").onclick = () => this.plot.zoom(data.start, data.end);
    byId("moment").onchange = (event) => this.choose(Number(event.target.value));
    this.showDevice();
    this.choose(data.end);
  }

  showDevice() {
    const device = Number(byId("plot-device").value);
    this.plot.lanes = this.data.leds.lanes.filter((lane) => !device || lane.device === device);
    this.plot.draw();
  }

  pick(event, zoom) {
    const { plot } = this;
    if (event.moment === null) return;
    plot.odd = event.lanes;
    const select = byId("plot-device");
    if (select.value && this.devices.includes(event.device)) select.value = event.device;
    if (zoom && event.length) plot.zoom(event.moment - 12 * event.length, event.moment + 12 * event.length);
    else if (event.moment < plot.from || event.moment > plot.to) plot.zoom(this.data.start, this.data.end);
    this.showDevice();
    this.choose(event.moment, event.lanes);
  }

  // Inside a thinned span the state is not known, and at either end it is.
  nearestKnown(moment) {
    const { bounds, thinned } = this.data.leds;
    const span = countUpTo(bounds, moment);
    const [before, after] = [bounds[span - 1], bounds[span] ?? Infinity];
    return !thinned[span] ? moment : moment - before < after - moment ? before : after;
  }

  choose(wanted, odd = []) {
    const asked = +clamp(wanted, this.data.start, this.data.end).toFixed(9);
    const moment = this.nearestKnown(asked);
    this.plot.moment = moment;
    this.plot.overlay();
    byId("moment").value = moment;
    byId("moment-note").textContent = Math.abs(moment - asked) < 2e-9
      ? "" : "the nearest moment that the thinned data holds exactly";
    byId("tiles").replaceChildren();
    for (const device of this.devices) {
      if (this.data.devices > 1) html(byId("tiles"), "h4", {}, `Device ${device}`);
      const grid = html(byId("tiles"), "div", { class: "tiles" });
      for (const lane of this.data.leds.lanes.filter((each) => each.device === device)) {
        this.tile(grid, lane, countUpTo(lane.time, moment) - 1, odd.includes(lane.lane));
      }
    }
  }

  tile(grid, lane, at, odd) {
    const [on, glow, current, duty] = ["on", "glow", "current_ma", "duty"]
      .map((name) => lane[name][at] ?? null);
    const assumed = at < 0 || lane.assumed[at];
    const tile = html(grid, "div", { class: `tile${assumed ? " assumed" : ""}${odd ? " odd" : ""}` });
    const state = at < 0 ? "not set yet" : ["off", "on"][on] ?? "unknown";
    html(tile, "b", {}, lane.channel);
    html(tile, "span", {}, state + (assumed && at >= 0 ? " [assumed]" : ""));
    const facts = [duty !== null && `duty ${percent(duty)}`, current !== null && `${+current.toPrecision(3)} mA`];
    html(tile, "div", {}, facts.filter(Boolean).join(", ") || "\u00a0");
    const level = html(html(tile, "div", { class: "level" }), "div");
    level.style.width = `${on === 0 ? 0 : 100 * (glow ?? 0)}%`;
    if (lane.frame[at]) {
      filled(tile, { title: `Set by frame ${lane.frame[at]}`, tabindex: 0, style: "cursor: pointer" });
      onPick(tile, () => this.onFrame(lane.frame[at], { device: lane.device }));
    }
  }
}
