// The policy being tried: its map, its notation, its time, and the steps that undo goes back over.
import { ask, byId, complain, element, save, saveButton, turns } from "./common.js";
import { enablePainting } from "./painting.js";
import { remember, work } from "./work.js";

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
const onDrawn = [];
const onScored = [];
const [turn, scenarioTurn] = [turns(), turns()];

export const step = () => steps[place];
export const whenDrawn = (listener) => onDrawn.push(listener);
export const whenScored = (listener) => onScored.push(listener);

// What the server needs to set a policy against the current one.
export const comparison = (policy = step().policy) => ({ scenario: step().scenario, current: step().current, policy, ...work.money });

export const change = (changes) => {
  const repaints = !("policy" in changes || "scenario" in changes);
  steps.splice(++place, Infinity, { ...steps[place - 1], ...(repaints ? {} : { painted: null }), ...changes });
  return refresh();
};

// It is refused before it becomes a step. A policy that does not fit gives way to one that does.
export const changeScenario = async (scenario) => {
  const isLatest = scenarioTurn();
  const [drawn, changes, replaced] = [await ask("/page/draw", { scenario }), {}, []];
  const seatsOf = ({ cabin, classes, scenario }) => JSON.stringify([cabin, classes, scenario.manifest]);
  const sameSeats = seatsOf(drawing) === seatsOf(drawn);
  for (const [name, fallback] of sameSeats ? [] : [["policy", FALLBACK], ["current", "random"]]) {
    if (!(await ask("/page/fits", { scenario, policy: step()[name] }))) {
      changes[name] = fallback;
      replaced.push(`${name === "policy" ? "The painted" : "The current"} policy does not fit, so it is ${fallback} now. Undo brings it back.`);
    }
  }
  if (isLatest()) await change({ scenario: drawn.scenario, ...(sameSeats && { painted: step().painted }), ...changes });
  return replaced;
};

export const refresh = async () => {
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
      const score = await ask("/page/score", { ...own, ...work.money, rough });
      if (own.painted) own.policy = score.policy;
      if (!isLatest()) return;
      if (rough) showPolicyOf(own, score);
      if (rough) remember({ scenario: own.scenario, policy: own.policy, current: own.current });
      showScore(score, rough);
      for (const listener of onScored) listener(rough);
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
  for (const listener of onDrawn) listener(drawn);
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
  const named = Object.entries(drawing.files).filter(([name]) => score.command.includes(name));
  byId("downloads").replaceChildren(...named.map(([name, text]) => saveButton(`Download ${name}`, name, text)));
  const { manifest } = drawing.scenario;
  if (manifest) {
    const onclick = async () => save(manifest, await ask("/page/handouts/manifest.csv", comparison()));
    byId("downloads").append(element("button", { type: "button", onclick }, "Download its manifest"));
  }
  byId("result").setAttribute("aria-busy", rough);
  delete byId("result").dataset.stale;
  complain("policy-error");
  complain("current-error");
};

const showFailure = (error) => {
  const ofCurrent = error.message.startsWith("Your current policy: ");
  complain("current-error", ofCurrent && error);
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

new ResizeObserver(() => byId("editor").style.setProperty("--bar", `${byId("bar").offsetHeight}px`)).observe(byId("bar"));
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
