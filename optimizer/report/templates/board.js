// Sorting the leaderboard, and showing the seat map of the chosen line.
{
  const board = document.getElementById("board");
  const lines = board.tBodies[0];
  const chosen = document.getElementById("chosen");
  const panel = chosen.appendChild(document.querySelector("#winner .policy").cloneNode(true));

  const paint = (element, group) => {
    [element.style.background, element.style.color] = data.colours[group - 1];
    element.textContent = group;
    return element;
  };

  const choose = (line) => {
    const policy = data.policies[line.dataset.rank];
    for (const other of lines.rows) other.setAttribute("aria-current", other === line);
    chosen.querySelector("h3").textContent = `Rank ${line.dataset.rank}`;
    for (const seat of panel.querySelectorAll("[data-seat]")) paint(seat, policy.groups[seat.dataset.seat]);
    const calls = policy.calls.map((call, index) => {
      const [item, badge, text] = ["li", "span", "span"].map((tag) => document.createElement(tag));
      for (const part of call.split(/ (?=\+)/)) {
        text.append(Object.assign(document.createElement("span"), { className: "part", textContent: part }), " ");
      }
      item.append(paint(badge, index + 1), text);
      return item;
    });
    panel.querySelector(".calls").replaceChildren(...calls);
  };

  const sortBy = (heading) => {
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const key = (line) => line.cells[heading.cellIndex].dataset.key;
    const compare = (a, b) => (isNaN(a - b) ? a.localeCompare(b) : a - b);
    const order = (a, b) => sign * compare(key(a), key(b)) || a.dataset.rank - b.dataset.rank;
    lines.append(...[...lines.rows].sort(order));
  };

  for (const heading of board.tHead.rows[0].cells) heading.onclick = () => sortBy(heading);
  for (const line of lines.rows) {
    line.onclick = () => {
      choose(line);
      chosen.scrollIntoView({ block: "nearest", behavior: "smooth" });
    };
    line.onkeydown = (event) => event.key === "Enter" && line.click();
  }
  choose(lines.rows[1] ?? lines.rows[0]);
}
