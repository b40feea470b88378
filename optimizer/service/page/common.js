// Asking the server, and making elements. Users' text goes in as text, never as markup.

const POLL_MS = 400;
const KEEP_DOWNLOAD_MS = 60_000; // a browser may first ask where to save it

export const byId = (id) => document.getElementById(id);

export const element = (tag, properties = {}, ...children) => {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
};

// Shows an error's sentence in that place, or with none, clears it.
export const complain = (id, error) => Object.assign(byId(id), { hidden: !error, textContent: error?.message ?? "" });

export const paragraphs = (sentences) => sentences.filter(Boolean).map((text) => element("p", {}, text));

export const tableRow = (...cells) => element("tr", {}, ...cells.map((content) => element("td", {}, ...[content].flat())));

// Those of a form's fields that are filled in.
export const valuesOf = (form) => Object.fromEntries([...new FormData(form)].filter(([, value]) => value));

export const fillIn = (form, values) => {
  for (const input of form.querySelectorAll("input")) {
    if (input.type === "checkbox") input.checked = input.name in values;
    else input.value = values[input.name] ?? "";
  }
};

export const save = (name, text) => {
  const href = URL.createObjectURL(new Blob([text]));
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_DOWNLOAD_MS);
};

export const saveButton = (label, name, text) => element("button", { type: "button", onclick: () => save(name, text) }, label);

// The button shows that it is at work, and any error goes to the place with that id.
export const whileBusy = async (button, id, action) => {
  if (button.ariaBusy === "true") return;
  button.ariaBusy = true;
  complain(id);
  await action().catch((error) => complain(id, error));
  button.ariaBusy = false;
};

// With a body it posts. A refusal throws the server's sentence. Only this kind of request tells how much is sent.
export const ask = (path, body, onSent) =>
  new Promise((resolve, reject) => {
    const request = Object.assign(new XMLHttpRequest(), { responseType: "json" });
    request.open(body ? "POST" : "GET", path);
    request.setRequestHeader("boarding-page", "1"); // for refusals in the form's own words
    request.setRequestHeader("content-type", "application/json");
    if (onSent) request.upload.onprogress = ({ loaded, total }) => onSent(loaded / total);
    request.onerror = () => reject(new Error("The server does not answer. Check that it still runs."));
    request.onload = () => {
      const { status, response } = request;
      if (status < 300) resolve(response);
      else if (status === 401) reject(new Error("The server has a new token. Load the page again to give it."));
      else reject(new Error(response?.detail ?? `The server failed (${status}).`));
    };
    request.send(body && JSON.stringify(body));
  });

// The same for a long task. The element with that id holds a bar and a few words.
export const askWithProgress = async (path, body, id) => {
  const [bar, words] = byId(id).children;
  const ticket = `?ticket=${crypto.getRandomValues(new Uint32Array(2)).join("-")}`;
  const show = ({ text, share }) => {
    bar.value = share;
    words.textContent = `${text[0].toUpperCase()}${text.slice(1)}…`;
  };
  const poll = async () => {
    const standing = await ask(`/page/progress${ticket}`).catch(() => null);
    if (standing) show(standing);
  };
  const polling = setInterval(poll, POLL_MS);
  show({ text: "sending", share: 0 });
  byId(id).hidden = false;
  try {
    return await ask(path + ticket, body, (share) => show({ text: "sending", share }));
  } finally {
    clearInterval(polling);
    byId(id).hidden = true;
  }
};

// Each call starts a turn, and gives a function that tells whether it is still the latest.
export const turns = () => {
  let latest = 0;
  return () => {
    const own = ++latest;
    return () => own === latest;
  };
};
