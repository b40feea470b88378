// Choosing and changing the aircraft and the flight.
import { byId, complain, element, fillIn, valuesOf } from "./common.js";
import { changeScenario, refresh, step, whenDrawn } from "./editor.js";
import { remember, work } from "./work.js";

const OWN = ""; // the choice of a cabin or a flight that is no preset
const CHANGED = " (changed)";
const UNITS = { share: ", %", s: ", seconds", "": "" };
const NEW_ROWS = 2; // of a section that is added
const MOST_BAGS = 2; // that the form offers for one passenger, unless the flight has more
let drawn = null;
let usual = null;
let fields = [];

const tidy = (number) => Number(number.toPrecision(12));

const attempt = async (action) => {
  try {
    const notes = await action();
    complain("setup-error", notes.length && new Error(notes.join(" ")));
  } catch (error) {
    complain("setup-error", error);
    show(drawn);
    byId("setup-error").scrollIntoView({ block: "nearest" });
  }
};

// A congestion that was given goes with its flight, and a passenger's space with its cabin too.
export const replace = (kind, value) => {
  const { cabin, flight, manifest, k } = step().scenario;
  return changeScenario(kind === "cabin" ? { cabin: value, flight, manifest, k } : { cabin, flight: value, manifest });
};

const edit = (kind, alter, others = {}) => {
  const own = structuredClone(drawn[kind]);
  alter(own);
  Object.assign(own, { name: own.name.replace(CHANGED, "") + CHANGED, description: "" });
  attempt(() => changeScenario({ ...step().scenario, [kind]: own, ...others }));
};

// Fields that are made anew for each drawing keep the focus.
const refill = (holder, children) => {
  const focused = [...holder.querySelectorAll("input")].indexOf(document.activeElement);
  holder.replaceChildren(...children);
  holder.querySelectorAll("input")[focused]?.focus();
};

const sectionFields = (section, index, sections) => {
  const labels = { rows: "Rows", layout: "Seats and aisles", pitch: `Pitch, ${drawn.cabin.unit}` };
  const field = ([name, label]) => {
    const onchange = ({ target }) =>
      edit("cabin", (cabin) => {
        const forAll = name === "pitch" && !(section.pitch && target.value); // all have one, or none
        for (const each of forAll ? cabin.sections : [cabin.sections[index]]) each[name] = target.value || null;
      });
    return element("label", {}, label, element("input", { name, value: section[name] ?? "", onchange }));
  };
  const onclick = () => edit("cabin", (cabin) => cabin.sections.splice(index, 1));
  const remove = element("button", { type: "button", ariaLabel: `Remove section ${index + 1}`, disabled: sections.length < 2, onclick }, "✕");
  return element("div", { className: "fields" }, ...Object.entries(labels).map(field), remove);
};

const addSection = (cabin) => {
  const last = Math.max(...cabin.sections.flatMap(({ rows }) => rows.match(/\d+/g).map(Number)));
  cabin.sections.push({ ...cabin.sections.at(-1), name: "", rows: `${last + 1}-${last + NEW_ROWS}` });
};

const showDoors = ({ doors, rear_door_from }) => {
  const isInner = Array.isArray(doors) && doors.length === 1 && doors[0].before_row;
  const kind = typeof doors === "string" ? doors : isInner ? "inner" : "listed";
  const [words, input] = byId("door-row").children;
  byId("doors").value = kind;
  byId("door-row").hidden = !["both", "inner"].includes(kind);
  words.textContent = isInner ? "It is before row" : "Rear door from row";
  Object.assign(input, { value: isInner || rear_door_from || "", placeholder: "the middle" });
};

const setDoors = (cabin, kind, row) => {
  const [first, last] = cabin.sections.at(-1).rows.match(/\d+/g).map(Number);
  const likely = cabin.sections.length > 1 ? parseInt(cabin.sections[1].rows) : Math.round((2 * first + last) / 3);
  cabin.doors = kind === "inner" ? [{ before_row: row ?? likely }] : kind;
  cabin.rear_door_from = kind === "both" ? row : null;
};

const listIn = (input, separator) => input.value.split(separator).map((each) => each.trim()).filter(Boolean);

const setNumber = ({ name, within, unit }, input) => {
  const value = input.value && tidy(input.value / (unit === "share" ? 100 : 1));
  if (within === "bins") return edit("cabin", (cabin) => (cabin.bins = { ...cabin.bins, [name]: value === "" ? usual.bins[name] : value }));
  edit("flight", (flight) => {
    (within ? flight[within] : flight)[name] = value;
    if (name === "late" && !value) flight.late_s = 0;
    if (name === "parties") flight.party_sizes = []; // they would take its place
    if (!flight.parties) flight.party_size = null;
    if (name === "stow_s") flight.delays.stow_scale_s = null; // it would override stow_s
  });
};

const numberField = (field) => {
  const { name, within, label, help, unit } = field;
  const input = element("input", { type: "number", step: "any", name: within === "bins" ? `bin_${name}` : name, title: help });
  if (field.default) input.placeholder = "usual";
  input.onchange = () => setNumber(field, input);
  return { ...field, input, holder: element("label", {}, label + UNITS[unit], input) };
};

const showNumbers = (hasBags) => {
  for (const { name, within, unit, input } of fields) {
    const value = drawn.values[within][name];
    const isLate = drawn.flight.late || drawn.columns.includes("late");
    const isIdle = (name === "late_s" && !isLate) || (name === "stow_s" && hasBags);
    input.value = value == null ? "" : tidy(value * (unit === "share" ? 100 : 1));
    input.disabled = isIdle || (within !== "bins" && drawn.replaced.includes(name));
  }
};

// Whoever has none of these shares has no bag.
const bagShares = (shares) => {
  const field = (_, index) => {
    const onchange = ({ target }) =>
      edit("flight", (flight) => {
        const own = Array.from({ length }, (_, n) => (n === index ? tidy(target.value / 100) : (shares[n + 1] ?? 0)));
        flight.bags = [Math.max(0, tidy(1 - own.reduce((sum, share) => sum + share))), ...own];
      });
    const input = element("input", { type: "number", step: "any", name: `bags_${index + 1}`, value: tidy(100 * (shares[index + 1] ?? 0)), onchange });
    return element("label", {}, `With ${index + 1} ${index ? "bags" : "bag"}, %`, input);
  };
  const length = Math.max(MOST_BAGS, shares.length - 1);
  return Array.from({ length }, field);
};

const isForBags = ({ within, with_bags }) => with_bags || within === "bins";

const show = (now) => {
  drawn = now;
  const { cabin, flight, scenario, flights } = drawn;
  for (const kind of ["cabin", "flight"]) {
    const choice = byId(kind);
    const isPreset = [...choice.options].some(({ value }) => value === scenario[kind]);
    Object.assign(choice.options[0], { hidden: isPreset, textContent: drawn[kind].name || "your own" });
    choice.value = isPreset ? scenario[kind] : OWN;
  }
  byId("summary").textContent = drawn.summary;
  byId("own-flights").hidden = byId("replaced").hidden = !flights;
  byId("own-flights").firstChild.textContent = `The passengers are those of your own ${flights === 1 ? "flight" : `${flights} flights`}.`;
  refill(byId("sections"), cabin.sections.map(sectionFields));
  showDoors(cabin);
  byId("blocked").value = cabin.blocked.join("; ");
  const pinned = Map.groupBy(cabin.pinned.toSorted((a, b) => a.group - b.group), ({ group }) => group);
  byId("first").value = [...pinned.values()].map((own) => own.map(({ seats }) => seats).join(" + ")).join(" > ");
  const ownBags = drawn.replaced.includes("bags");
  const hasBags = ownBags || Boolean(flight.bags?.length);
  Object.assign(byId("has-bags"), { checked: hasBags, disabled: ownBags });
  refill(byId("bags"), hasBags ? [...(ownBags ? [] : bagShares(flight.bags)), ...fields.filter(isForBags).map(({ holder }) => holder)] : []);
  byId("has-bus").checked = Boolean(flight.bus);
  byId("bus").hidden = !flight.bus;
  byId("logged").hidden = !drawn.columns.includes("gate_ms");
  byId("logged-gate").checked = flight.logged_gate ?? true;
  showNumbers(hasBags);
};

const useDrawnPassengers = () => {
  const { flight } = drawn;
  const needsThem = flight.logged_gate === false || (flight.late_s && !flight.late);
  if (!needsThem) return attempt(() => changeScenario({ ...step().scenario, manifest: undefined }));
  edit("flight", (own) => Object.assign(own, { logged_gate: true, late_s: own.late ? own.late_s : 0 }), { manifest: undefined });
};

export const setUp = (presets) => {
  usual = presets.usual;
  const options = {
    cabin: Object.entries(presets.cabin).map(([name, size]) => new Option(`${name}, ${size}`, name)),
    flight: Object.entries(presets.flight).map(([name, title]) => element("option", { value: name, title }, name)),
  };
  for (const kind of ["cabin", "flight"]) {
    byId(kind).append(new Option("", OWN), ...options[kind]);
    byId(kind).onchange = ({ target }) => attempt(() => replace(kind, target.value));
  }
  for (const id of ["names", "start"]) byId(id).append(...presets.policies.map((name) => new Option(name)));
  fields = presets.fields.map(numberField);
  for (const field of fields.filter((each) => !isForBags(each))) byId(field.within === "bus" ? "bus" : "numbers").append(field.holder);
  fillIn(byId("money"), work.money);
  whenDrawn(show);
};

const onChange = (id, kind, alter) => (byId(id).onchange = ({ target }) => edit(kind, (own) => alter(own, target)));

onChange("doors", "cabin", (cabin, { value }) => setDoors(cabin, value, null));
onChange("door-row", "cabin", (cabin, { value }) => setDoors(cabin, byId("doors").value, value || null));
onChange("blocked", "cabin", (cabin, input) => (cabin.blocked = listIn(input, ";")));
onChange("first", "cabin", (cabin, input) => (cabin.pinned = listIn(input, ">").map((seats, n) => ({ seats, group: n + 1 }))));
onChange("has-bags", "flight", (flight, { checked }) => (flight.bags = checked ? usual.bags : []));
onChange("has-bus", "flight", (flight, { checked }) => (flight.bus = checked ? usual.bus : null));
onChange("logged-gate", "flight", (flight, { checked }) => (flight.logged_gate = checked));
byId("add-section").onclick = () => edit("cabin", addSection);
byId("own-flights").lastChild.onclick = useDrawnPassengers;
byId("money").onchange = () => {
  const money = valuesOf(byId("money"));
  const lacksACost = money.departures && !money.cost_per_minute;
  complain("setup-error", lacksACost && new Error("Departures count once there is a cost of a minute."));
  remember({ money: lacksACost ? {} : money });
  refresh();
};
