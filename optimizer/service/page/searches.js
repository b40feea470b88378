// Starting and following a search, its results, and the list of all searches.
import { ask, byId, complain, element, fillIn, paragraphs, tableRow, turns, valuesOf } from "./common.js";
import { change, step } from "./editor.js";
import { remember, work } from "./work.js";

const FOLLOW_MS = 500;
const LIST_MS = 3000;
const FILES = { "report.html": "Report", "gate-card.html": "Gate card", "seat-groups.csv": "Seat list", "leaderboard.csv": "Leaderboard (CSV)" };
const turn = turns();
let followed = null;
let listed = "";

const address = (id, rest = "") => `/api/searches/${encodeURIComponent(id)}${rest}`;

const links = ({ id, files }, className = "") =>
  Object.entries(FILES)
    .filter(([name]) => files.includes(name))
    .map(([name, text]) => {
      const opening = name.endsWith(".csv") ? { download: name } : { target: "_blank" };
      return element("a", { href: address(id, `/${name}`), className, ...opening }, text);
    });

const inWords = ({ status, stage, done, total, ratio, compiling }) => {
  const trials = `${done}${total ? ` of ${total}` : ""} trials`;
  const best = ratio ? `; the best so far saves about ${(100 * (1 - ratio)).toFixed(1)}% against random boarding` : "";
  const running = {
    queued: "Waiting for the searches before it",
    searching: compiling ? `For the first search on this machine, ${compiling}` : done ? trials + best : "Starting",
    ranking: "Comparing the finalists",
    stopping: "Stopping, and ranking what it has",
    done: "Running elsewhere",
  };
  return { running: running[stage], partial: `Stopped after ${trials}`, complete: "Finished", failed: "Failed" }[status];
};

const attempt = (action) => action().catch((error) => complain("search-error", error));

const load = async ({ settings }, policy) => {
  const { scenario } = await ask("/page/draw", { scenario: settings.scenario });
  byId("editor").scrollIntoView({ behavior: "smooth" });
  await change({ scenario, policy, current: settings.current ?? "random" });
};

const showResults = (state, { advice, sentences, called, printed, lines, command }) => {
  const line = ({ rank, policy, label, time, size }) => {
    const onclick = () => attempt(() => load(state, policy));
    const button = element("button", { type: "button", ariaLabel: `Load rank ${rank}`, onclick }, "Load");
    return tableRow([element("strong", {}, label), `: ${size}`, element("code", {}, policy)], time, button);
  };
  const tryIt = element("button", { type: "button", onclick: () => attempt(() => load(state, called)) }, "Put these calls on the map");
  byId("advice").replaceChildren(...paragraphs([element("strong", {}, advice), ...sentences]));
  byId("printed").textContent = printed;
  byId("lines").tBodies[0].replaceChildren(...lines.map(line));
  byId("files").replaceChildren(...links(state, "button"), tryIt);
  byId("search-command").textContent = command;
  byId("advice").hidden = byId("outcome").hidden = false;
};

const showState = (state) => {
  const running = state.status === "running";
  byId("run-title").textContent = state.title;
  byId("stage").textContent = inWords(state);
  byId("progress").hidden = !running;
  if (state.total) Object.assign(byId("progress"), { max: state.total + 1, value: state.done });
  else byId("progress").removeAttribute("value");
  byId("stop").hidden = !running || ["stopping", "done"].includes(state.stage);
  byId("resume").hidden = !["partial", "failed"].includes(state.status);
  complain("search-error", state.error && new Error(state.error));
  byId("run").hidden = false;
};

// Until it ends, or another is followed. It outlasts a server that starts again.
const follow = async (id) => {
  const isLatest = turn();
  let drawn = null;
  const drawBest = async ({ settings }, policy) => {
    if (policy === drawn) return;
    const { panel } = await ask("/page/draw", { scenario: settings.scenario, policy });
    if (isLatest()) [byId("best").innerHTML, drawn] = [panel, policy];
  };
  if (followed !== id) byId("best").replaceChildren();
  followed = id;
  remember({ search: id });
  byId("advice").hidden = byId("outcome").hidden = true;
  while (isLatest()) {
    const state = await ask(address(id)).catch((error) => void complain("search-error", error));
    if (state && isLatest()) {
      showState(state);
      if (state.status !== "running") {
        if (!state.files.includes("leaderboard.csv")) break;
        const results = await ask(`/page/results/${encodeURIComponent(id)}`);
        await attempt(() => drawBest(state, results.called));
        if (isLatest()) showResults(state, results);
        break;
      }
      if (state.policy) await attempt(() => drawBest(state, state.policy));
    }
    await new Promise((resolve) => setTimeout(resolve, FOLLOW_MS));
  }
  await list();
};

const list = async () => {
  const states = await ask("/api/searches");
  const item = (state) => {
    const onclick = () => {
      byId("search").scrollIntoView({ behavior: "smooth" });
      attempt(() => follow(state.id));
    };
    const about = element("span", {}, state.title, " ", element("span", { className: "aside" }, inWords({ ...state, ratio: null })));
    return element("li", {}, element("button", { type: "button", onclick }, "Show"), about, ...links(state));
  };
  if (listed !== (listed = JSON.stringify(states))) byId("runs").replaceChildren(...states.map(item));
  byId("earlier").hidden = !states.length;
  return states;
};

const start = async () => {
  const { scenario, current } = step();
  // The timed process, so that its minutes are the editor's.
  const { id } = await ask("/api/searches", { scenario, current, evaluator: "timed", ...work.limits, ...work.money });
  const following = follow(id);
  byId("run").hidden = false;
  byId("run").scrollIntoView({ behavior: "smooth", block: "center" });
  await following;
};

fillIn(byId("limits"), work.limits);
byId("limits").onchange = () => remember({ limits: valuesOf(byId("limits")) });
byId("limits").onsubmit = (event) => {
  event.preventDefault();
  attempt(start);
};
byId("next").onclick = () => byId("limits").requestSubmit();
for (const action of ["stop", "resume"]) {
  byId(action).onclick = () => attempt(async () => follow((await ask(address(followed, `/${action}`), {})).id));
}

export const showSearches = async () => {
  const states = await list();
  const shown = states.find(({ id }) => id === work.search) ?? states.find(({ status }) => status === "running");
  if (shown) attempt(() => follow(shown.id));
  setInterval(() => document.hidden || list().catch(() => {}), LIST_MS);
};
