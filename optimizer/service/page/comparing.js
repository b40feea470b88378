// A policy beside others: its race against the current one, the pinned ones, and its handouts.
import { ask, byId, element, save, turns, whileBusy } from "./common.js";
import { change, comparison, step, whenDrawn, whenScored } from "./editor.js";
import { remember, work } from "./work.js";

const HANDOUTS = { "report.html": "Report", "gate-card.html": "Gate card", "seat-groups.csv": "Seat list" };
const turn = turns();
let drawn = null;
let raced = null; // the comparison that the race shows
let pinned = null; // what the pinned policies' figures are for

const button = (label, action) => {
  const onclick = ({ currentTarget }) => whileBusy(currentTarget, "handout-error", action);
  return element("button", { type: "button", onclick }, label);
};

// With no policy, they are those of the one on the map.
const handouts = (policy) =>
  Object.entries(HANDOUTS).map(([name, label]) => button(label, async () => save(name, await ask(`/page/handouts/${name}`, comparison(policy)))));

const watch = async () => {
  const asked = comparison();
  const { panel, race, colours } = await ask("/page/watch", asked);
  raced = JSON.stringify(asked);
  byId("race-panel").innerHTML = panel; // the report's own template, which escapes all text
  byId("race").hidden = false;
  byId("race-stale").hidden = true;
  byId("race").scrollIntoView({ behavior: "smooth" });
  if (!race) return;
  showRace(byId("race-panel"), race, colours);
  if (!matchMedia("(prefers-reduced-motion)").matches) byId("play").click();
};

const mapOf = (score) => {
  const holder = element("div", { innerHTML: drawn.panel });
  showPolicy(holder, score, drawn.colours);
  return holder;
};

const card = async (policy, index) => {
  const unpin = button("Unpin", () => setPins(work.pins.filter((each) => each !== policy)));
  const load = button("Put it on the map", async () => {
    byId("editor").scrollIntoView({ behavior: "smooth" });
    await change({ policy });
  });
  const made = element("article", { ariaLabel: `Pinned policy ${index + 1}` });
  try {
    const score = await ask("/page/score", comparison(policy));
    made.append(element("h3", {}, score.minutes), element("p", {}, `${score.size}. ${score.verdict}`), mapOf(score));
    made.append(element("div", { className: "tools" }, ...handouts(policy), load, unpin));
  } catch (error) {
    made.append(element("h3", {}, "It does not fit"), element("code", {}, policy), element("p", {}, error.message), element("p", {}, unpin));
  }
  return made;
};

const showPins = async () => {
  if (pinned === (pinned = JSON.stringify([comparison(""), work.pins]))) return;
  const isLatest = turn();
  const cards = await Promise.all(work.pins.map(card));
  if (!isLatest()) return;
  byId("pins").replaceChildren(...cards);
  byId("compare").hidden = !cards.length;
};

const setPins = (pins) => {
  remember({ pins: [...new Set(pins)] });
  return showPins();
};

export const setUpComparing = () => {
  byId("handouts").append(element("span", { className: "aside" }, "Download for this policy:"), ...handouts());
  whenDrawn((now) => (drawn = now));
  whenScored((rough) => {
    byId("race-stale").hidden = raced === JSON.stringify(comparison());
    if (!rough) showPins();
  });
};

byId("watch").onclick = () => whileBusy(byId("watch"), "handout-error", watch);
byId("pin").onclick = async () => {
  await setPins([...work.pins, step().policy]);
  byId("compare").scrollIntoView({ behavior: "smooth", block: "nearest" });
};
