// Asking the server, and making elements. Users' text goes in as text, never as markup.

export const byId = (id) => document.getElementById(id);

export const element = (tag, properties = {}, ...children) => {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
};

// Shows an error's sentence in that place, or with none, clears it.
export const complain = (id, error) => Object.assign(byId(id), { hidden: !error, textContent: error?.message ?? "" });

// With a body it posts. A refusal throws the server's sentence.
export const ask = async (path, body) => {
  const post = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(path, body ? post : {}).catch(() => {
    throw new Error("The server does not answer. Check that it still runs.");
  });
  const answer = await response.json().catch(() => ({}));
  if (response.status === 401) throw new Error("The server has a new token. Open the address that it printed.");
  if (!response.ok) throw new Error(answer.detail ?? `The server failed (${response.status}).`);
  return answer;
};

// Each call starts a turn, and gives a function that tells whether it is still the latest.
export const turns = () => {
  let latest = 0;
  return () => {
    const own = ++latest;
    return () => own === latest;
  };
};
