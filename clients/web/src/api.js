// Calls the daemon. Addresses are relative, so a proxy may serve it under a path of its own.

import { saveFile } from "./dom.js";

const TOKEN_KEY = "parni-token";

/** Fires "refused" when a token is needed, and "offline" and "online" as polling fails and heals. */
export const connection = new EventTarget();

export class ApiError extends Error {
  /**
   * @param {number} status 0 if there was no answer.
   * @param {string} [body]
   */
  constructor(status, body = "") {
    super(status ? `The server answered with status ${status}.` : "The daemon is not answering.");
    this.status = status;
    this.code = "";
    try {
      const problem = JSON.parse(body);
      this.message = problem.detail ?? this.message;
      this.code = problem.code ?? "";
    } catch {
      // A proxy's error page is not JSON.
    }
  }
}

export function token() {
  return sessionStorage.getItem(TOKEN_KEY) ?? localStorage.getItem(TOKEN_KEY);
}

/**
 * @param {string | null} value
 * @param {boolean} [remember] Whether it outlasts the tab.
 */
export function setToken(value, remember = false) {
  sessionStorage.removeItem(TOKEN_KEY);
  localStorage.removeItem(TOKEN_KEY);
  if (value) (remember ? localStorage : sessionStorage).setItem(TOKEN_KEY, value);
}

/**
 * @param {string} path What follows /v1/.
 * @param {Query} [query] Empty options are left out.
 */
export function address(path, query = {}) {
  const url = new URL(`v1/${path}`, document.baseURI);
  for (const [name, value] of Object.entries(query)) {
    if ((value ?? "") !== "") url.searchParams.set(name, String(value));
  }
  return url;
}

/**
 * @param {number} status
 * @param {string} [body]
 */
function failure(status, body) {
  if (status === 401) connection.dispatchEvent(new Event("refused"));
  return new ApiError(status, body);
}

/**
 * @param {URL} url
 * @param {RequestInit} [options]
 */
async function request(url, options) {
  const headers = token() ? { Authorization: `Bearer ${token()}` } : undefined;
  try {
    const response = await fetch(url, { ...options, headers });
    if (response.ok) return await response.blob();
    throw failure(response.status, await response.text());
  } catch (error) {
    throw error instanceof ApiError ? error : failure(0);
  }
}

/**
 * @param {string} method
 * @param {string} path
 * @param {Members} [body]
 * @param {Query} [query]
 * @returns {Promise<any>}
 */
export async function send(method, path, body, query) {
  const content = await request(address(path, query), { method, body: JSON.stringify(body) });
  return content.size ? JSON.parse(await content.text()) : null;
}

/**
 * @param {string} path
 * @param {Query} [query]
 */
export function get(path, query) {
  return send("GET", path, undefined, query);
}

/** @param {string} name One of the files that are built into the daemon. */
export async function getFile(name) {
  return (await request(new URL(`dashboard/${name}`, document.baseURI))).text();
}

/**
 * Saves what a route gives. A plain link could not carry the token.
 * @param {string} path
 * @param {string} ending Of the file's name.
 * @param {Query} [query]
 * @param {Members} [body] Makes it a POST.
 */
export async function save(path, ending, query, body) {
  const options = body && { method: "POST", body: JSON.stringify(body) };
  const name = [...path.split("/").slice(1), query?.table].filter(Boolean).join("-");
  saveFile(await request(address(path, query), options), `${name}.${ending}`);
}

/**
 * @param {string} path
 * @param {Query} [query]
 * @param {Members} [body]
 */
export function saveCsv(path, query, body) {
  return save(path, "csv", { ...query, format: "csv" }, body);
}

/**
 * Unlike fetch, XMLHttpRequest says how much has been sent.
 * @param {File[]} files
 * @param {Query} query
 * @param {(fraction: number) => void} onProgress
 * @returns {Promise<Dataset>}
 */
export function upload(files, query, onProgress) {
  const form = new FormData();
  for (const file of files) form.append("file", file);
  return new Promise((resolve, reject) => {
    const call = new XMLHttpRequest();
    call.open("POST", address("datasets", query));
    if (token()) call.setRequestHeader("Authorization", `Bearer ${token()}`);
    call.upload.onprogress = (event) => onProgress(event.loaded / event.total);
    call.onerror = () =>
      reject(
        new Error(
          "The upload broke off. The daemon may be down, or the file unreadable or too large for it.",
        ),
      );
    call.onload = () => {
      if (call.status === 201) resolve(JSON.parse(call.responseText));
      else reject(failure(call.status, call.responseText));
    };
    call.send(form);
  });
}

/**
 * Repeats `step` while the page is open and seen, and rides out a restart of the daemon. A slow
 * step is repeated less often, so that watching takes little from the job. Once nothing is expected
 * to change it rests, until the user comes back to the window or the returned function is called.
 * @param {AbortSignal} signal
 * @param {number} period In milliseconds.
 * @param {() => Promise<boolean>} step Says whether more is to come.
 * @param {(error: unknown) => void} report Gets a step's error, and null after a good step.
 */
export function poll(signal, period, step, report) {
  let isRunning = false;
  let isWanted = false;

  /** @returns {Promise<boolean>} Whether to go on. */
  async function attempt() {
    try {
      const goesOn = await step();
      report(null);
      connection.dispatchEvent(new Event("online"));
      return goesOn;
    } catch (error) {
      const gone = error instanceof ApiError && [0, 502, 503, 504].includes(error.status);
      if (gone) connection.dispatchEvent(new Event("offline"));
      else report(error);
      return !(error instanceof ApiError && error.status === 404);
    }
  }

  async function wake() {
    isWanted = true;
    if (isRunning) return;
    isRunning = true;
    while (isWanted && !signal.aborted) {
      isWanted = false;
      const started = performance.now();
      if ((await attempt()) || isWanted) isWanted = true;
      else break;
      const pause = Math.min(30_000, Math.max(period, 4 * (performance.now() - started)));
      do await new Promise((resolve) => setTimeout(resolve, pause));
      while (document.hidden && !signal.aborted);
    }
    isRunning = false;
  }
  window.addEventListener("focus", wake, { signal });
  wake();
  return wake;
}
