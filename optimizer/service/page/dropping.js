// Files that are dropped or chosen: what each is, and what was found in a log or a manifest.
import { askWithProgress, byId, complain, element, paragraphs, saveButton, tableRow, valuesOf } from "./common.js";
import { change, step, whenDrawn } from "./editor.js";
import { replace } from "./setup.js";
import { remember, work } from "./work.js";

const SETTINGS_FILE = /\.(toml|xml)$/i;
const FILES = { "fitted.html": "Download the charts of the fit", "fitted.toml": "Flight file", "fitted.csv": "Manifest", "fitted-cabin.toml": "Cabin file" };
let mostBytes = 0;
let tried = null; // the latest file, and what was said of it: { name, content, kind, segment }
let held = null; // the one that the flights came from, with its `columns` and their `manifest`
let awaitsACorrection = false; // whether a file was asked for again, to read with the page's aircraft and policy

// The table of the passengers on the page. Only this tab's memory has it, so a reload forgets it.
export const ownManifest = () => {
  if (held?.kind !== "manifest" || held.manifest !== step().scenario.manifest) return null;
  return { name: held.name, content: held.content, columns: held.columns };
};

const inBase64 = (file) =>
  new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve(reader.result.slice(reader.result.indexOf(",") + 1));
    reader.onerror = () => reject(new Error(`${file.name} cannot be read. If it is a folder, zip it.`));
    reader.readAsDataURL(new Blob([file]));
  });

const howToRead = () => {
  const { layout, bridge_s, ...columns } = valuesOf(byId("how"));
  return { layout, bridge_s, columns };
};

const showFound = (files = {}) => {
  const { found } = work;
  byId("found").hidden = !found || found.manifest !== step().scenario.manifest;
  if (byId("found").hidden) return;
  const interval = (low, high) => (low ? `${low} to ${high}` : "assumed");
  byId("found").querySelector("h2").textContent = found.title;
  byId("found-sentences").replaceChildren(...paragraphs([found.sentences.join(" "), found.verdict?.[0], found.notes.join(" ")]));
  byId("fit").hidden = !found.fit;
  byId("fit").querySelector("tbody").replaceChildren(...(found.fit ?? []).map(([what, value, ...ends]) => tableRow(what, value, interval(...ends))));
  byId("fit-limits").replaceChildren(...paragraphs([...(found.verdict?.slice(1) ?? []), ...(found.limits ?? [])]));
  byId("fit-files").replaceChildren(...Object.keys(FILES).filter((name) => name in files).map((name) => saveButton(FILES[name], name, files[name])));
};

const askWhich = ({ question, choices }, file) => {
  const [words, buttons] = byId("question").children;
  const button = ({ label, answer }) => element("button", { type: "button", onclick: () => attempt({ ...file, ...answer }) }, label);
  words.textContent = question;
  buttons.replaceChildren(...choices.map(button));
  byId("question").hidden = false;
};

const takeFlights = async ({ kind, scenario, policy, found, files, notes }, file) => {
  const { manifest } = scenario;
  const isTheSameCabin = JSON.stringify(scenario.cabin) === JSON.stringify(step().scenario.cabin);
  const unchanged = isTheSameCabin && step().current !== "assigned" && step().policy !== "assigned";
  const policies = policy ? { policy, current: policy } : unchanged ? { policy: step().policy } : { policy: "outside-in", current: "random" };
  held = { ...file, kind, manifest, files, columns: howToRead().columns };
  remember({ found: { ...found, manifest, notes } });
  byId("reading").hidden = false;
  await change({ scenario, ...policies });
  showFound(files);
};

const read = async (file, corrected) => {
  const { scenario, current } = step();
  const { name, content, kind, segment } = file;
  const body = { name, content, kind, segment, scenario, current, ...corrected, ...howToRead() };
  const answer = await askWithProgress("/page/upload", body, "drop-progress");
  if (answer.question) return askWhich(answer, file);
  if (answer.found) return takeFlights(answer, file);
  const replaced = answer.kind === "policy" ? await change({ policy: answer.content }) : await replace(answer.kind, answer.content);
  const what = { cabin: "the aircraft", flight: "the flight", policy: "the policy on the map" }[answer.kind];
  byId("question").children[0].textContent = [`${name} is now ${what}.`, ...answer.notes, ...(replaced ?? [])].join(" ");
  byId("question").children[1].replaceChildren();
  byId("question").hidden = false;
};

const attempt = async (file, corrected = {}) => {
  tried = file;
  byId("question").hidden = true;
  complain("drop-error");
  try {
    awaitsACorrection = !file;
    if (!file) throw new Error("The file was not kept. Drop it again, and your corrections will be used.");
    await read(file, corrected);
  } catch (error) {
    complain("drop-error", error);
    if (error.message.includes("How to read the file")) Object.assign(byId("reading"), { hidden: false, open: true });
  }
};

// A cabin and a flight come before the tables that need them.
const take = async (files) => {
  const { cabin } = step().scenario;
  const isACorrection = awaitsACorrection;
  if (!isACorrection) byId("how").reset();
  for (const file of files.sort((a, b) => SETTINGS_FILE.test(b.name) - SETTINGS_FILE.test(a.name))) {
    try {
      if (file.size > mostBytes) throw new Error(`${file.name} has more than ${byId("most-mb").textContent} MB. Zip it, or split it by season.`);
      const cameWithItsCabin = step().scenario.cabin !== cabin;
      await attempt({ name: file.name, content: await inBase64(file) }, { own_cabin: isACorrection || cameWithItsCabin, own_policy: isACorrection });
    } catch (error) {
      complain("drop-error", error);
    }
    if (!byId("drop-error").hidden) return;
  }
};

export const setUpDropping = ({ most_bytes, columns }) => {
  mostBytes = most_bytes;
  byId("most-mb").textContent = most_bytes / 2 ** 20;
  const field = (name) => element("label", {}, name.replace(/_s$/, ", seconds").replace("_", " "), element("input", { name, autocapitalize: "off" }));
  byId("columns").append(...columns.map(field));
  whenDrawn(() => showFound(held?.files));
};

byId("file").onchange = ({ target }) => {
  take([...target.files]);
  target.value = ""; // so that the same file can be chosen again, once it is mended
};
for (const kind of ["dragover", "dragleave", "drop"]) {
  addEventListener(kind, (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.toggle("dragging", kind === "dragover");
    if (kind !== "drop") return;
    byId("dropping").scrollIntoView({ block: "nearest" });
    take([...event.dataTransfer.files]);
  });
}
byId("again").onclick = () => attempt(held, { own_cabin: true, own_policy: true });
byId("how").onsubmit = (event) => {
  event.preventDefault();
  attempt(tried);
};
