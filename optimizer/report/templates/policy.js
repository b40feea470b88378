// Repaints a copy of `policy.html`'s panel.
const showPolicy = (panel, { groups, calls, byClass }, colours) => {
  const paint = (element, group) => {
    [element.style.background, element.style.color] = colours[(group - 1) % colours.length];
    element.textContent = group;
    return element;
  };
  for (const seat of panel.querySelectorAll("[data-seat]")) paint(seat, groups[seat.dataset.seat]);
  for (const extra of panel.querySelectorAll(".layer + .layer, .layer h4")) extra.hidden = !byClass;
  const items = calls.map((call, index) => {
    const [item, badge, text] = ["li", "span", "span"].map((tag) => document.createElement(tag));
    text.textContent = call;
    item.append(paint(badge, index + 1), text);
    return item;
  });
  panel.querySelector(".calls").replaceChildren(...items);
};
