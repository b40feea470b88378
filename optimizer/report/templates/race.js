// Playing the two simulated boardings side by side.
{
  const { seats, boardings } = data.race;
  const [play, clock, now] = ["play", "clock", "now"].map((id) => document.getElementById(id));
  const canvases = document.querySelectorAll("#race canvas");
  const statuses = document.querySelectorAll("#race .status");
  const end = Math.max(...boardings.map((boarding) => boarding.time));
  const length = Math.max(24, ...seats.map(([along]) => along)) + 1.4;
  const PLAYING_MS = 25000;
  let frame = null;
  let untouched = true;

  const minutes = (time) => {
    const seconds = Math.round(time);
    return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  };

  const placeAt = (way, time) => {
    const next = way.findIndex(([reached]) => reached > time);
    if (next < 0) return way.at(-1)[1];
    const [[t0, x0], [t1, x1]] = [way[next - 1], way[next]];
    return x0 + ((x1 - x0) * (time - t0)) / (t1 - t0);
  };

  // Draws in rows, with the aisle at y = 0. Gives the number of passengers seated.
  const drawCabin = (canvas, passengers, time) => {
    const scale = (canvas.clientWidth * Math.max(devicePixelRatio, 2)) / length;
    [canvas.width, canvas.height] = [length * scale, 5.2 * scale];
    const pen = canvas.getContext("2d");
    pen.setTransform(scale, 0, 0, scale, 0.7 * scale, 2.6 * scale);
    Object.assign(pen, { font: "48px system-ui", textAlign: "center", textBaseline: "middle" });
    const drawSeat = ([along, across], fill) => {
      pen.fillStyle = fill;
      pen.fillRect(along - 0.4, 0.72 * across - 0.32, 0.8, 0.64);
    };
    for (const seat of seats) drawSeat(seat, "#e8e8e8");
    for (const { seat, group, seated, way } of passengers) {
      const [fill, ink] = data.colours[group - 1];
      if (seated <= time) {
        drawSeat(seats[seat], fill);
        pen.fillStyle = ink;
        pen.save();
        pen.scale(0.01, 0.01); // browsers will not draw a font smaller than a pixel
        pen.fillText(group, 100 * seats[seat][0], 72 * seats[seat][1] + 3);
        pen.restore();
      } else if (way[0][0] <= time) {
        const stowing = way.at(-1)[0] <= time;
        Object.assign(pen, { fillStyle: fill, lineWidth: stowing ? 0.1 : 0.02 });
        pen.beginPath();
        pen.arc(placeAt(way, time), 0, 0.25, 0, 2 * Math.PI);
        pen.fill();
        pen.stroke();
      }
    }
    return passengers.filter(({ seated }) => seated <= time).length;
  };

  const draw = () => {
    const time = Number(clock.value);
    now.textContent = minutes(time);
    boardings.forEach(({ passengers, time: finish }, index) => {
      const seated = drawCabin(canvases[index], passengers, time);
      const done = seated === passengers.length ? `, finished at ${minutes(finish)}` : "";
      statuses[index].textContent = `${seated} of ${passengers.length} seated${done}`;
    });
  };

  const pause = () => {
    cancelAnimationFrame(frame);
    [frame, play.textContent] = [null, "Play"];
  };

  const start = () => {
    const from = untouched || Number(clock.value) >= end ? 0 : Number(clock.value);
    const began = performance.now();
    const advance = () => {
      clock.value = Math.min(from + ((performance.now() - began) * end) / PLAYING_MS, end);
      draw();
      if (Number(clock.value) < end) frame = requestAnimationFrame(advance);
      else pause();
    };
    [untouched, play.textContent] = [false, "Pause"];
    advance();
  };

  clock.max = end;
  clock.value = end / 3; // so that a still page, or a printed one, shows something
  play.onclick = () => (frame === null ? start() : pause());
  clock.oninput = () => {
    untouched = false;
    pause();
    draw();
  };
  addEventListener("resize", draw);
  draw();
}
