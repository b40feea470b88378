// Choosing, changing and uploading the aircraft and the flight.
import { ask, byId, complain, element } from "./common.js";
import { change, changeScenario, step, whenDrawn } from "./editor.js";

const OWN = ""; // the choice of a cabin or a flight that is no preset
const MOST_BYTES = 750_000; // as base64, about what one request may have
const CHANGED = " (changed)";
const UNITS = { share: "%", s: "seconds" };
let drawn = null;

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
const replace = (kind, value) => {
  const { cabin, flight, k } = step().scenario;
  return changeScenario(kind === "cabin" ? { cabin: value, flight, k } : { cabin, flight: value });
};

const edit = (kind, alter) => {
  const own = structuredClone(drawn[kind]);
  alter(own);
  Object.assign(own, { name: own.name.replace(CHANGED, "") + CHANGED, description: "" });
  attempt(() => changeScenario({ ...step().scenario, [kind]: own }));
};

const sectionFields = (section, index) => {
  const labels = { rows: "Rows", layout: "Seats and aisles", pitch: `Pitch, ${drawn.cabin.unit}` };
  const field = ([name, label]) => {
    const onchange = ({ target }) => edit("cabin", (cabin) => (cabin.sections[index][name] = target.value || null));
    return element("label", {}, label, element("input", { name, value: section[name] ?? "", onchange }));
  };
  return element("div", { className: "fields" }, ...Object.entries(labels).map(field));
};

const numberField = ({ name, within, label, help, unit }) => {
  const input = element("input", { type: "number", step: "any", name, title: help });
  if (unit === "share") input.dataset.perCent = "";
  if (within === "delays") input.dataset.delay = "";
  return element("label", {}, `${label}, ${UNITS[unit]} `, input);
};

const show = (now) => {
  drawn = now;
  for (const kind of ["cabin", "flight"]) {
    const [choice, given] = [byId(kind), drawn.scenario[kind]];
    const isPreset = [...choice.options].some(({ value }) => value === given);
    Object.assign(choice.options[0], { hidden: isPreset, textContent: drawn[kind].name || "your own" });
    choice.value = isPreset ? given : OWN;
  }
  byId("summary").textContent = drawn.summary;
  const focused = [...byId("sections").querySelectorAll("input")].indexOf(document.activeElement);
  byId("sections").replaceChildren(...drawn.cabin.sections.map(sectionFields));
  byId("sections").querySelectorAll("input")[focused]?.focus();
  byId("doors").value = typeof drawn.cabin.doors === "string" ? drawn.cabin.doors : "as listed";
  for (const input of byId("numbers").querySelectorAll("input")) {
    const value = ("delay" in input.dataset ? drawn.flight.delays : drawn.flight)[input.name] ?? 0;
    input.value = Number((value * ("perCent" in input.dataset ? 100 : 1)).toPrecision(12));
    if (input.name === "late_s") input.disabled = !drawn.flight.late;
  }
};

const setNumber = ({ target: input }) =>
  edit("flight", (flight) => {
    const value = input.value && Number((input.value / ("perCent" in input.dataset ? 100 : 1)).toPrecision(12));
    ("delay" in input.dataset ? flight.delays : flight)[input.name] = value;
    if (!flight.late) flight.late_s = 0;
    if (!flight.parties) flight.party_size = null;
    if (input.name === "stow_s") flight.delays.stow_scale_s = null; // it would override stow_s
  });

const upload = async (input) => {
  const [[file], { kind }] = [input.files, input.dataset];
  if (file.size > MOST_BYTES) throw new Error(`${file.name} is too large to upload. Check that it is the right file.`);
  const content = btoa(Array.from(new Uint8Array(await file.arrayBuffer()), (byte) => String.fromCharCode(byte)).join(""));
  input.value = ""; // so that the same file can be chosen again, once it is mended
  const read = await ask("/page/upload", { kind, name: file.name, content, scenario: step().scenario });
  if (kind !== "policy") return [...read.notes, ...(await replace(kind, read.content))];
  await change({ policy: read.content });
  return read.notes;
};

export const setUp = async () => {
  const presets = await ask("/page/presets");
  const options = {
    cabin: Object.entries(presets.cabin).map(([name, size]) => new Option(`${name}, ${size}`, name)),
    flight: Object.entries(presets.flight).map(([name, title]) => element("option", { value: name, title }, name)),
  };
  for (const kind of ["cabin", "flight"]) {
    byId(kind).append(new Option("", OWN), ...options[kind]);
    byId(kind).onchange = ({ target }) => attempt(() => replace(kind, target.value));
  }
  for (const id of ["names", "start"]) byId(id).append(...presets.policies.map((name) => new Option(name)));
  byId("numbers").append(...presets.fields.map(numberField));
  byId("doors").onchange = ({ target }) =>
    edit("cabin", (cabin) => Object.assign(cabin, { doors: target.value, rear_door_from: null }));
  byId("numbers").onchange = setNumber;
  for (const input of document.querySelectorAll("[type=file]")) input.onchange = () => attempt(() => upload(input));
  whenDrawn(show);
};
