// Playing the two simulated boardings side by side.
{
  const { seats, doors, lines, routes, boardings } = data.race;
  const [play, clock, now] = ["play", "clock", "now"].map((id) => document.getElementById(id));
  const canvases = document.querySelectorAll("#race canvas");
  const statuses = document.querySelectorAll("#race .status");
  const end = Math.max(...boardings.map((boarding) => boarding.time));
  const length = Math.max(24, ...doors, ...seats.map(([x]) => x)) + 1.4;
  const LINE = 0.72; // the width of a seat, in pitches
  const downTo = (line) => LINE * (lines - 1 - line); // the left of the aircraft is at the bottom
  const PLAYING_MS = 25000;
  let frame = null;
  let untouched = true;

  const minutes = (time) => {
    const seconds = Math.round(time);
    return `${Math.floor(seconds / 60)}:${String(seconds % 60).padStart(2, "0")}`;
  };

  // The rest of each point, where the first coordinate has that value.
  const interpolate = (points, value) => {
    const next = points.findIndex(([reached]) => reached > value);
    if (next <= 0) return points.at(next).slice(1);
    const [[from, ...start], [to, ...end]] = [points[next - 1], points[next]];
    return start.map((x, axis) => x + ((end[axis] - x) * (value - from)) / (to - from));
  };

  // Draws in pitches. Gives the number of passengers seated.
  const drawCabin = (canvas, passengers, time) => {
    const scale = (canvas.clientWidth * Math.max(devicePixelRatio, 2)) / length;
    [canvas.width, canvas.height] = [length * scale, (LINE * lines + 0.2) * scale];
    const pen = canvas.getContext("2d");
    pen.setTransform(scale, 0, 0, scale, 0.7 * scale, 0.46 * scale);
    Object.assign(pen, { font: "48px system-ui", textAlign: "center", textBaseline: "middle" });
    const drawSeat = ([x, line], fill) => {
      pen.fillStyle = fill;
      pen.fillRect(x - 0.4, downTo(line) - 0.32, 0.8, 0.64);
    };
    for (const seat of seats) drawSeat(seat, "#e8e8e8");
    pen.fillStyle = "#555";
    for (const x of doors) pen.fillRect(x - 0.4, downTo(0) + 0.24, 0.8, 0.12);
    for (const { seat, stream, group, seated, way } of passengers) {
      const [fill, ink] = data.colours[(group - 1) % data.colours.length];
      if (seated <= time) {
        drawSeat(seats[seat], fill);
        pen.fillStyle = ink;
        pen.save();
        pen.scale(0.01, 0.01); // browsers will not draw a font smaller than a pixel
        pen.fillText(group, 100 * seats[seat][0], 100 * downTo(seats[seat][1]) + 3);
        pen.restore();
      } else if (way[0][0] <= time) {
        const stowing = way.at(-1)[0] <= time;
        Object.assign(pen, { fillStyle: fill, lineWidth: stowing ? 0.1 : 0.02 });
        pen.beginPath();
        const [x, line] = interpolate(routes[stream], ...interpolate(way, time));
        pen.arc(x, downTo(line), 0.25, 0, 2 * Math.PI);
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
