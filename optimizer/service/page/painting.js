// Strokes on the report's seat map: by mouse, finger or keyboard. A drag covers a rectangle.

const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

// `preview` and `paint` get the numbers of the seats under a stroke, and `choose` a typed digit.
export const enablePainting = (panel, pins, { preview, paint, choose }) => {
  const numbers = (cells) => cells.map(({ seat }) => Number(seat.dataset.seat)).filter((n) => !pins[n % pins.length]);

  for (const cabin of panel.querySelectorAll(".cabin")) {
    cabin.setAttribute("role", "application");
    const [letters, ...rows] = cabin.querySelectorAll(".row:not(.door)");
    const cells = rows
      .flatMap((own, row) => [...own.children].map((seat, line) => ({ seat, row, line })))
      .filter(({ seat }) => seat.dataset.seat);
    const cellOf = (seat) => cells.find((cell) => cell.seat === seat);
    const within = (a, b) => {
      const between = (cell, axis) => (cell[axis] - a[axis]) * (cell[axis] - b[axis]) <= 0;
      return numbers(cells.filter((cell) => between(cell, "row") && between(cell, "line")));
    };
    const focus = ({ seat }, options) => {
      for (const cell of cells) cell.seat.tabIndex = cell.seat === seat ? 0 : -1;
      seat.focus(options);
    };

    for (const [index, { seat }] of cells.entries()) {
      seat.tabIndex = index ? -1 : 0;
      seat.setAttribute("role", "button");
      if (pins[seat.dataset.seat % pins.length]) seat.setAttribute("aria-disabled", true);
    }
    const paints = (label, chosen) => {
      label.dataset.paints = "";
      label.onclick = () => paint(numbers(cells.filter(chosen)));
    };
    rows.forEach((own, row) => paints(own.firstElementChild, (cell) => cell.row === row));
    [...letters.children].forEach((label, line) => label.textContent && paints(label, (cell) => cell.line === line));

    let [from, to] = [null, null];
    cabin.onpointerdown = (event) => {
      if (event.button || !event.isPrimary || !(from = to = cellOf(event.target))) return;
      event.preventDefault();
      cabin.setPointerCapture(event.pointerId);
      focus(from, { preventScroll: true, focusVisible: false });
      preview(within(from, to));
    };
    cabin.onpointermove = (event) => {
      const over = from && event.isPrimary && cellOf(document.elementFromPoint(event.clientX, event.clientY));
      if (over && over !== to) preview(within(from, (to = over)));
    };
    cabin.onpointerup = cabin.onpointercancel = (event) => {
      if (!from || !event.isPrimary) return;
      const seats = event.type === "pointerup" ? within(from, to) : [];
      from = null;
      paint(seats);
    };

    cabin.onkeydown = (event) => {
      const here = cellOf(event.target);
      if (!here || event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key in ARROWS) {
        // The map lies on its side on a wide screen, with the left of the aircraft at the bottom.
        const [right, down] = ARROWS[event.key];
        const upright = getComputedStyle(cabin).flexDirection === "column";
        const [along, across] = upright ? [down, right] : [right, -down];
        const ahead = (cell) => (cell.row - here.row) * along + (cell.line - here.line) * across;
        const aside = (cell) => Math.abs(along ? cell.line - here.line : cell.row - here.row);
        const distance = (cell) => ahead(cell) + 3 * aside(cell);
        const [next = here] = cells.filter((cell) => ahead(cell) > 0).sort((a, b) => distance(a) - distance(b));
        focus(next);
        if (event.shiftKey) paint(numbers([here, next]));
      } else if (/^([1-9 ]|Enter)$/.test(event.key)) {
        if (Number(event.key)) choose(Number(event.key));
        paint(numbers([here]));
      } else return;
      event.preventDefault();
    };
  }
};
