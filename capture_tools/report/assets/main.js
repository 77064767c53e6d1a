// Unpacks the data, and joins the lists to the views.

async function unpack() {
  const bytes = Uint8Array.from(atob(byId("data").textContent), (each) => each.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

function start(data) {
  const frames = new FrameView(data);
  const goToFrame = (number, focus) => {
    frames.show(number, focus);
    byId("frame").scrollIntoView();
  };
  const leds = byId("leds") && new LedView(data, goToFrame);
  new FieldView(data, goToFrame);

  const pick = (event, row, asked) => {
    document.querySelector(".picked")?.classList.remove("picked");
    row.classList.add("picked");
    leds?.pick(event, asked);
    const focus = { device: event.device, names: event.fields };
    if (event.frame) (asked ? goToFrame : frames.show.bind(frames))(event.frame, focus);
  };
  const listed = Object.entries(data.events).flatMap(([name, events]) =>
    events.map((event, rank) => [event, byId(name).tBodies[0].rows[rank]]));
  for (const [event, row] of listed) onPick(row, () => pick(event, row, true));

  const placed = listed.filter(([event]) => event.frame);
  const first = placed.find(([event]) => event.tone === "error")
    || placed.find(([event]) => event.length) || placed.find(([event]) => event.tone === "warning");
  const opening = data.frames.find((frame) => frame.fields.length) || data.frames[0];
  if (first) pick(...first, false);
  else if (opening) frames.show(opening.number);
  byId("needs-script").hidden = true;
}

unpack().then(start);
