// The user's work, kept in the address and in this browser. It names a manifest only by its digest.

const KEY = "boarding-work";
const LINKED = ["scenario", "policy", "current", "pins", "limits", "money", "search"];
const IN_THE_ADDRESS = /^#work=([\w-]+)$/;

export const START = { scenario: { cabin: "a320", flight: "typical" }, policy: "outside-in", current: "back-to-front:3" };

// Base64 for addresses, which mail and chat programs leave whole.
const encoded = (value) => {
  const bytes = Array.from(new TextEncoder().encode(JSON.stringify(value)), (byte) => String.fromCharCode(byte));
  return btoa(bytes.join("")).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
};

const decoded = (text) => {
  const bytes = Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (letter) => letter.charCodeAt(0));
  return JSON.parse(new TextDecoder().decode(bytes));
};

// A browser may forbid storing, and a link may have been cut short.
const orNothing = (action) => {
  try {
    return action();
  } catch {
    return null;
  }
};

const stored = orNothing(() => JSON.parse(localStorage.getItem(KEY))) ?? {};
const linked = orNothing(() => decoded(location.hash.match(IN_THE_ADDRESS)[1]));

export const isLinkDamaged = !linked && location.hash.startsWith("#work=");
export const work = { ...START, pins: [], limits: { max_groups: "4" }, money: {}, ...(linked ?? stored), found: stored.found };

const address = () => `/#work=${encoded(Object.fromEntries(LINKED.map((name) => [name, work[name]])))}`;

export const link = () => location.origin + address();

export const remember = (changes) => {
  Object.assign(work, changes);
  orNothing(() => localStorage.setItem(KEY, JSON.stringify(work)));
  orNothing(() => history.replaceState(null, "", address()));
};

export const forget = () => {
  orNothing(() => localStorage.removeItem(KEY));
  location.assign("/");
};

addEventListener("hashchange", () => IN_THE_ADDRESS.test(location.hash) && location.reload());
