// The policy being tried: its map, its notation, its time, and the steps that undo goes back over.
import { ask, byId, complain, element, turns } from "./common.js";
import { enablePainting } from "./painting.js";

const LEAST_BRUSHES = 6;
const SHARPEN_AFTER_MS = 150; // so that a run of strokes costs only rough figures
const TYPING_MS = 350;
const FALLBACK = "outside-in"; // every cabin has it

// A step is { scenario, current, policy } and, where it came from a stroke, `painted`.
const steps = [];
let place = -1;
let drawing = null; // the server's, of the step's scenario
let map = null; // what is on the screen: { groups, delays, calls, byClass }
let brush = 2;
let typing = null;
let onDrawn = () => {};
const [turn, scenarioTurn] = [turns(), turns()];

export const step = () => steps[place];
export const whenDrawn = (listener) => (onDrawn = listener);

export const change = (changes) => {
  const repaints = !("policy" in changes || "scenario" in changes);
  steps.splice(++place, Infinity, { ...steps[place - 1], ...(repaints ? {} : { painted: null }), ...changes });
  return refresh();
};

// It is refused before it becomes a step. A policy that does not fit gives way to one that does.
export const changeScenario = async (scenario) => {
  const isLatest = scenarioTurn();
  const [drawn, changes, replaced] = [await ask("/page/draw", { scenario }), {}, []];
  const { cabin, flight } = drawing;
  const sameSeats = JSON.stringify([cabin, flight.classes]) === JSON.stringify([drawn.cabin, drawn.flight.classes]);
  for (const [name, fallback] of sameSeats ? [] : [["policy", FALLBACK], ["current", "random"]]) {
    if (!(await ask("/page/fits", { scenario, policy: step()[name] }))) {
      changes[name] = fallback;
      replaced.push(`${name === "policy" ? "The painted" : "The current"} policy does not fit, so it is ${fallback} now. Undo brings it back.`);
    }
  }
  if (isLatest()) await change({ scenario: drawn.scenario, ...(sameSeats && { painted: step().painted }), ...changes });
  return replaced;
};

const refresh = async () => {
  const [isLatest, own] = [turn(), step()];
  clearTimeout(typing);
  [byId("undo").disabled, byId("redo").disabled] = [place < 1, place === steps.length - 1];
  byId("result").setAttribute("aria-busy", true);
  byId("current").value = own.current;
  if (!own.painted && byId("notation").value !== own.policy) byId("notation").value = own.policy;
  try {
    if (drawing?.of !== JSON.stringify(own.scenario)) {
      const drawn = await ask("/page/draw", { scenario: own.scenario });
      if (!isLatest()) return;
      showCabin({ ...drawn, of: JSON.stringify(own.scenario) });
    }
    if (own.painted) showMap({ ...map, ...own.painted });
    for (const rough of [true, false]) {
      const score = await ask("/page/score", { ...own, rough });
      if (own.painted) own.policy = score.policy;
      if (!isLatest()) return;
      if (rough) showPolicyOf(own, score);
      showScore(score, rough);
      if (rough) await new Promise((resolve) => setTimeout(resolve, SHARPEN_AFTER_MS));
      if (!isLatest()) return;
    }
  } catch (error) {
    if (isLatest()) showFailure(error);
  }
};

const showCabin = (drawn) => {
  drawing = drawn;
  byId("map").innerHTML = drawn.panel; // the report's own template, which escapes all text
  const seats = byId("map").querySelectorAll("[data-seat]").length;
  showMap({ groups: Array.from({ length: seats }, (_, n) => drawn.pins[n % drawn.pins.length] || firstFree()), calls: [] });
  enablePainting(byId("map"), drawn.pins, { preview: (chosen) => draw(withStroke(chosen)), paint, choose });
  byId("by-class").hidden = seats === drawn.pins.length;
  byId("pinned").hidden = firstFree() === 1;
  onDrawn(drawn);
};

const showPolicyOf = (own, score) => {
  const groups = own.painted?.groups ?? score.groups;
  const numbers = [...new Set(groups)].sort((a, b) => a - b); // a painted map may skip some
  const byClass = score.byClass || Boolean(own.painted && map.byClass);
  showMap({ groups, numbers, delays: (own.painted ?? score).delays, calls: score.calls, byClass });
  if (own.painted) byId("notation").value = score.policy;
};

const showScore = (score, rough) => {
  byId("minutes").textContent = score.minutes;
  byId("verdict").textContent = score.verdict;
  Object.assign(byId("gate"), { hidden: !score.gate, textContent: score.gate });
  byId("size").textContent = `(${score.size})`;
  byId("notes").textContent = score.notes.join(" ");
  byId("command").textContent = score.command;
  const link = ([download, text]) =>
    element("a", { download, href: `data:application/json,${encodeURIComponent(text)}` }, `Download ${download}`);
  const named = Object.entries(drawing.files).filter(([name]) => score.command.includes(name));
  byId("downloads").replaceChildren(element("span", { className: "links" }, ...named.map(link)));
  byId("result").setAttribute("aria-busy", rough);
  delete byId("result").dataset.stale;
  complain("policy-error");
  complain("current-error");
};

const showFailure = (error) => {
  const ofCurrent = error.message.startsWith("current: ");
  complain("current-error", ofCurrent && new Error(error.message.replace("current", "Your current policy")));
  complain("policy-error", !ofCurrent && error);
  byId("minutes").textContent = "No time";
  byId("verdict").textContent = ofCurrent ? "Your current policy cannot be read." : error.message;
  byId("result").dataset.stale = "";
  byId("result").setAttribute("aria-busy", false);
};

const firstFree = () => Math.max(...drawing.pins) + 1;

const draw = (groups) => {
  showPolicy(byId("map"), { ...map, groups }, drawing.colours);
  for (const seat of byId("map").querySelectorAll("[data-seat]")) {
    seat.setAttribute("aria-label", `${seat.title}, group ${seat.textContent}`);
  }
};

const showMap = (shown) => {
  map = shown;
  byId("by-class").control.checked = Boolean(map.byClass);
  draw(map.groups);
  choose(brush);
};

const choose = (group) => {
  const [first, last] = [firstFree(), Math.max(LEAST_BRUSHES, ...map.groups.map((n) => n + 1))];
  brush = Math.max(first, Math.min(group, Math.max(last, 9)));
  const count = Math.min(Math.max(last, brush), Math.max(20, brush)) - first + 1;
  if (byId("brushes").children.length !== count || byId("brushes").firstChild.value != first) {
    const button = (_, index) => {
      const value = first + index;
      const made = element("button", { type: "button", value, ariaLabel: `Group ${value}`, onclick: () => choose(value) });
      return paintGroup(made, value, drawing.colours);
    };
    byId("brushes").replaceChildren(...Array.from({ length: count }, button));
  }
  for (const button of byId("brushes").children) button.setAttribute("aria-pressed", button.value == brush);
};

// Unless each class has a map of its own, a stroke goes through all of them.
const withStroke = (seats) => {
  const chosen = new Set(seats);
  return map.groups.map((group, n) => (chosen.has(map.byClass ? n : n % drawing.pins.length) ? brush : group));
};

const repaint = (groups) => {
  if (groups.some((group, n) => group !== map.groups[n])) change({ painted: { groups, delays: map.delays } });
  else draw(groups);
};

const paint = (seats) => repaint(withStroke(seats));

const go = (by) => {
  if (!steps[place + by]) return;
  place += by;
  refresh();
};

byId("undo").onclick = () => go(-1);
byId("redo").onclick = () => go(1);
addEventListener("keydown", (event) => {
  const key = event.key?.toLowerCase();
  if (!(event.ctrlKey || event.metaKey) || !["z", "y"].includes(key) || event.target.matches("input, textarea")) return;
  event.preventDefault();
  go(key === "y" || event.shiftKey ? 1 : -1);
});

byId("notation").oninput = ({ target }) => {
  turn(); // no answer that is under way may write over the typing
  clearTimeout(typing);
  byId("result").setAttribute("aria-busy", true);
  typing = setTimeout(() => change({ policy: target.value }), TYPING_MS);
};
byId("by-class").onchange = ({ target }) => {
  showMap({ ...map, byClass: target.checked });
  if (!target.checked) repaint(map.groups.map((_, n) => map.groups[n % drawing.pins.length]));
};
byId("current").onchange = ({ target }) => change({ current: target.value.trim() || "random" });
byId("make-current").onclick = () => change({ current: step().policy });
byId("start").onchange = ({ target }) => {
  change({ policy: target.value });
  target.value = "";
};
