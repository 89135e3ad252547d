// Asks for a token.

import { setToken, token } from "./api.js";
import { html } from "./dom.js";
import { errorBox, field, note } from "./widgets.js";

/**
 * @param {Error} refusal What the daemon said to the present token, or to the lack of one.
 * @param {() => void} retry
 */
export function tokenPage(refusal, retry) {
  const error = errorBox();
  error.show(token() && refusal);
  const secret = html("input", { type: "password", required: true, autocomplete: "off" });
  const remember = html("input", { type: "checkbox" });
  /** @param {Event} event */
  const onsubmit = (event) => {
    event.preventDefault();
    // A header cannot carry other characters.
    if (!/^[!-~]+$/.test(secret.value.trim())) {
      error.show("A token has no spaces or accents. Paste it again.");
      return;
    }
    setToken(secret.value.trim(), remember.checked);
    retry();
  };
  return html(
    "form",
    { class: "card narrow", onsubmit },
    html("h1", {}, "Sign in"),
    field("Token", secret),
    html("label", { class: "check" }, remember, "Remember it on this computer"),
    error.node,
    html("button", { class: "primary" }, "Sign in"),
    note(
      "This daemon needs a token. Its admin makes one with ",
      html("code", {}, "parnid token create NAME"),
      ". For a private daemon, open the address that ",
      html("code", {}, "parni dashboard"),
      " prints.",
    ),
  );
}
