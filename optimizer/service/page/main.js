import { complain } from "./common.js";
import { change } from "./editor.js";
import { showSearches } from "./searches.js";
import { setUp } from "./setup.js";

history.replaceState(null, "", "/"); // the token is a cookie by now, and should not be bookmarked

try {
  await setUp();
  change({ scenario: { cabin: "a320", flight: "typical" }, policy: "outside-in", current: "back-to-front:3" });
  await showSearches();
} catch (error) {
  complain("setup-error", error);
}
