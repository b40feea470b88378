import { setUpAssigning } from "./assigning.js";
import { ask, byId, complain, element } from "./common.js";
import { setUpComparing } from "./comparing.js";
import { setUpDropping } from "./dropping.js";
import { change } from "./editor.js";
import { showSearches } from "./searches.js";
import { setUp } from "./setup.js";
import { START, forget, isLinkDamaged, link, remember, work } from "./work.js";

remember({}); // this drops the token from the address: it is a cookie by now

for (const step of document.querySelectorAll("nav a")) {
  step.onclick = (event) => {
    event.preventDefault(); // the address holds the work
    document.querySelector(step.hash).scrollIntoView({ behavior: "smooth" });
  };
}

byId("afresh").onclick = () => confirm("Forget the aircraft, the flight and the policies on this page?") && forget();
byId("share").onclick = async () => {
  const isCopied = await navigator.clipboard?.writeText(link()).then(() => true, () => false);
  const field = element("input", { value: link(), readOnly: true, ariaLabel: "The link" });
  const words = "It opens this aircraft, flight and policy for a colleague who has the token. ";
  byId("shared").replaceChildren(isCopied ? "The link is copied. " : "Copy this link. ", words, field);
  byId("shared").hidden = false;
  field.select();
};

// Work that the server refuses gives way: first its manifest, and then all of it.
const resume = async () => {
  const { scenario, policy, current } = work;
  const draw = (each) => ask("/page/draw", { scenario: each }).then(() => null, (error) => error);
  const refusal = await draw(scenario);
  const drawnOnly = { ...scenario, manifest: undefined };
  if (!refusal) change({ scenario, policy, current });
  else change((await draw(drawnOnly)) ? START : { scenario: drawnOnly, policy, current });
  complain("setup-error", refusal ?? (isLinkDamaged && new Error("The link is cut short or damaged. Ask for it again.")));
};

try {
  const presets = await ask("/page/presets");
  for (const part of [setUp, setUpDropping, setUpComparing, setUpAssigning]) part(presets);
  await resume();
  await showSearches();
} catch (error) {
  complain("setup-error", error);
}
