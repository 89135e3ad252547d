// Shows the page that the address names after its #.

import { ApiError, connection, get, setToken, token } from "./api.js";
import { comparePage } from "./compare_page.js";
import { datasetPage } from "./dataset_page.js";
import { loadDescription } from "./description.js";
import { fill, html } from "./dom.js";
import { familyPage } from "./family_page.js";
import { homePage } from "./home_page.js";
import { jobPage } from "./job_page.js";
import { manualPage } from "./manual_page.js";
import { newJobPage } from "./new_job_page.js";
import { predictPage } from "./predict_page.js";
import { tokenPage } from "./token_page.js";
import { button, errorBox } from "./widgets.js";

/** @type {[RegExp, (visit: Visit) => Promise<Child>][]} */
const PAGES = [
  [/^\/?$/, homePage],
  [/^\/new$/, newJobPage],
  [/^\/datasets\/(\w+)$/, datasetPage],
  [/^\/jobs\/(\w+)$/, jobPage],
  [/^\/jobs\/(\w+)\/predict$/, predictPage],
  [/^\/compare$/, comparePage],
  [/^\/families\/(\w+)$/, familyPage],
];

/** @param {string} selector */
const find = (selector) => /** @type {HTMLElement} */ (document.querySelector(selector));
const main = find("main");
let current = new AbortController();
/** @type {Caller | null} */
let caller = null;

function showAccount() {
  const signOut = () => {
    setToken(null);
    return show();
  };
  find("#new-job").hidden = !caller || caller.role === "read-only";
  fill(
    find("#account"),
    caller &&
      token() && [
        `${caller.user} (${caller.role})`,
        button("Sign out", signOut, { class: "small" }),
      ],
  );
}

/** @param {AbortSignal} signal */
async function buildPage(signal) {
  const [path, search] = location.hash.slice(1).split("?");
  const query = new URLSearchParams(search);
  // The manual says how to get a token, so it needs none.
  const manual = /^\/manual(?:\/([\w-]+))?$/.exec(path);
  if (manual) return manualPage(manual[1] ?? "README", query.get("at"));
  caller = null;
  /** @type {[Caller, unknown]} */
  const [known] = await Promise.all([get("me"), loadDescription()]);
  caller = known;
  for (const [pattern, page] of PAGES) {
    const found = pattern.exec(path);
    if (found) return page({ id: found[1], query, caller, signal });
  }
  throw new Error("There is no such page.");
}

/** @param {unknown} cause */
function errorPage(cause) {
  if (cause instanceof ApiError && cause.status === 401) return tokenPage(cause, show);
  const error = errorBox();
  error.show(cause);
  return html(
    "section",
    { class: "card narrow" },
    html("h1", {}, "This page cannot be shown"),
    error.node,
    html(
      "div",
      { class: "tools" },
      button("Try again", show),
      html("a", { class: "button", href: "#/" }, "Go to jobs and data"),
    ),
  );
}

/** Takes only a private daemon's token, or a link could sign a user in to another's account. */
function signInFromAddress() {
  const given = /^#token=(parni_own_\w+)$/.exec(location.hash);
  if (!given) return;
  setToken(given[1]);
  history.replaceState(null, "", "#/");
}

async function show() {
  signInFromAddress();
  current.abort();
  const { signal } = (current = new AbortController());
  main.ariaBusy = "true";
  const content = await buildPage(signal).catch(errorPage);
  if (signal.aborted) return;
  fill(main, content);
  main.ariaBusy = null;
  find("#offline").hidden = true;
  showAccount();
  document.title = `${main.querySelector("h1")?.textContent} · parni`;
  window.scrollTo(0, 0);
  find(".target")?.scrollIntoView();
  (find("input[type=password]") ?? main).focus({ preventScroll: true });
}

connection.addEventListener("refused", () => caller && show());
connection.addEventListener("offline", () => (find("#offline").hidden = false));
connection.addEventListener("online", () => (find("#offline").hidden = true));
window.addEventListener("hashchange", show);
show();
