// A group for each party of the user's own flights.
import { askWithProgress, byId, paragraphs, saveButton, tableRow, valuesOf, whileBusy } from "./common.js";
import { ownManifest } from "./dropping.js";
import { step, whenDrawn } from "./editor.js";

const USUAL_FLIGHTS = 5; // some seconds of waiting
const FILES = { "groups.csv": "Download the groups (CSV)", "groups.html": "Download each flight's seat map" };
const form = byId("assigning");

const assign = async () => {
  const { scenario, current, policy } = step();
  const [verdict, buttons, table] = byId("assigned").children;
  const file = ownManifest();
  byId("assigned").hidden = true;
  const body = { scenario, current, seat_map: policy, file, ...valuesOf(form) };
  const { sentences, notes, first, files } = await askWithProgress("/page/assign", body, "assign-progress");
  const plain = "The table has seats and plain numbers. For your own lines with their groups, drop the manifest and assign before you reload.";
  verdict.replaceChildren(...paragraphs([...sentences, notes.join(" "), file ? "" : plain]));
  buttons.replaceChildren(...Object.entries(FILES).map(([name, label]) => saveButton(label, name, files[name])));
  table.tBodies[0].replaceChildren(...Object.entries(first).map(([group, seats]) => tableRow(Number(group) ? group : "Priority", seats.join(" "))));
  byId("assigned").hidden = false;
};

export const setUpAssigning = ({ most_flights }) =>
  whenDrawn(({ flights, columns }) => {
    const max = Math.min(flights, most_flights);
    form.hidden = !flights;
    byId("no-flights").hidden = Boolean(flights);
    byId("held").hidden = !columns.includes("group");
    byId("how-many").textContent = `Flights, up to ${max}${flights > max ? ` of ${flights}` : ""}`;
    Object.assign(form.elements.flights, { max, value: Math.min(flights, USUAL_FLIGHTS) });
  });

form.onsubmit = (event) => {
  event.preventDefault();
  whileBusy(form.querySelector("button"), "assign-error", assign);
};
