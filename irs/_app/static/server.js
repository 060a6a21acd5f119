// Requests to the server: fetching the study, and sending actions on it one at a time.

import { addressOf, say, state, update } from "./store.js";
import { baseName } from "./words.js";

const API = new URL("../api/", import.meta.url);
const BUSY_AFTER_MS = 250;
const ENDED = "the app does not answer";

/** Send a request, and throw the server's message if it refuses. @param {string} path @param {RequestInit} [how] */
async function respond(path, how) {
  const response = await fetch(new URL(path, API), how).catch(() => null);
  const offline = !response || response.status === 403; // a new start has a new token
  if (offline !== state.offline) update({ offline, study: state.study && { ...state.study, job: null } });
  if (!response || offline) throw new Error(ENDED);
  if (!response.ok) throw new Error((await response.json()).error);
  return response;
}

/** @param {string} path @param {object} [body] @param {string} [method] @returns {Promise<any>} */
export const ask = async (path, body, method = body ? "POST" : "GET") =>
  (await respond(path, { method, body: body && JSON.stringify(body) })).json();

/** @param {string | null} id */
export const studyPath = (id = state.id) => `studies/${encodeURIComponent(id ?? "")}`;

let looking = Promise.resolve();

/** Fetch whatever has changed in the open study, or else the list of studies. */
export const look = () => (looking = looking.then(lookNow));

async function lookNow() {
  const { id, study } = state;
  try {
    if (id === null || !state.home) update({ home: await ask("studies") });
    if (id === null) return;
    const found = await ask(`${studyPath(id)}?${new URLSearchParams(study?.keys.map((key) => ["key", key]))}`);
    const isSame = Object.entries(found).every(([name, value]) => same(value, /** @type {any} */ (study)?.[name]));
    if (id === state.id && (!isSame || state.failure)) update({ study: { ...study, ...found }, failure: "" });
  } catch (error) {
    if (id === state.id && !state.offline) update({ failure: /** @type {Error} */ (error).message });
  }
}

/** @param {unknown} one @param {unknown} other */
const same = (one, other) => JSON.stringify(one) === JSON.stringify(other);

/** @type {Promise<unknown>} */
let queue = Promise.resolve();

/**
 * Queue some work behind all earlier work. Show its error if it fails, and then fetch the study again.
 * @template T @param {string} busy What to show if it takes long. @param {() => Promise<T>} work
 * @returns {Promise<T | null>}
 */
export function attempt(busy, work) {
  update({ pending: state.pending + 1, toast: null });
  const done = queue.then(async () => {
    const timer = setTimeout(() => update({ busy }), BUSY_AFTER_MS);
    try {
      return await work();
    } catch (error) {
      if (!state.offline) say(/** @type {Error} */ (error).message, true);
      return null;
    } finally {
      await look();
      clearTimeout(timer);
      update({ pending: state.pending - 1, busy: "" });
    }
  });
  queue = done;
  return done;
}

/**
 * Run one of the actions of irs/_app/actions.py on the open study.
 * @param {string} action
 * @param {object | ((study: Study) => object)} body A function is given the study as earlier actions have left it.
 * @param {string} busy @returns {Promise<{said: any, revision: string} | null>} Null if it failed.
 */
export function act(action, body = {}, busy = "Working") {
  const id = state.id;
  return attempt(busy, async () => {
    const study = id === state.id ? state.study : null;
    if (!study) throw new Error("the study was closed before this could be done");
    const own = typeof body === "function" ? body(study) : body;
    const answer = await ask(`${studyPath(id)}/${action}`, { ...own, revision: study.revision });
    if (typeof answer.said === "string") say(answer.said);
    return answer;
  });
}

/** Upload files, and return the name of the batch in which the server holds them. @param {File[]} files */
async function upload(files) {
  const [batch, most] = [crypto.randomUUID(), state.home?.most_megabytes ?? Infinity];
  for (const file of files) {
    if (file.size > most * 1e6) {
      throw new Error(`${file.name} is over the limit of ${most} MB. Open it with the command: irs app FILE`);
    }
    await file
      .slice(0, 1)
      .arrayBuffer()
      .catch(() => {
        throw new Error(`${file.name} cannot be read. If it is a folder, choose the files in it.`);
      });
    await respond(`uploads/${batch}?${new URLSearchParams({ name: file.name })}`, { method: "PUT", body: file });
  }
  return batch;
}

/** Create a study from these files, or with null from the example, and open it. @param {File[] | null} files */
export async function createStudy(files) {
  const made = async () => ask("studies", files ? { batch: await upload(files) } : { example: true });
  const id = await attempt("Reading your files", made);
  if (id !== null) location.hash = addressOf(id, files ? "data" : "plan");
}

/** Copy files into the open study, and return their paths there. @param {File[]} files */
export async function addFiles(files) {
  const batch = await attempt("Copying your files", () => upload(files));
  const before = pathsInUse();
  /** @type {string[]} */
  const paths = (batch && (await act("add_files", { batch }, "Reading your files"))?.said) || [];
  const news = paths.flatMap((path) => newsOfNamesake(path, before, pathsInUse()) ?? []);
  if (news.length) say(news.join(" "));
  return paths;
}

const pathsInUse = () => (state.study?.files ?? []).filter((one) => one.used).map((one) => one.path);

/** Say what became of an upload that has the name of a file in use, or return null for any other.
 * @param {string} path @param {string[]} before The paths in use. @param {string[]} after */
function newsOfNamesake(path, before, after) {
  const name = baseName(path);
  if (!before.some((one) => baseName(one).toLowerCase() === name.toLowerCase())) return null;
  if (before.includes(path)) return `The file ${name} is the same as the one in use.`;
  if (after.includes(path)) return `The new ${name} has replaced the old one. Saved scenarios keep the old one.`;
  return `Several tables read a file called ${name}. Which is the new one for? Choose it under File, at that table.`;
}

/** @param {string} what The study, its plan, or the kind of a question. @param {string} extension */
export function download(what, extension) {
  return attempt("Writing the file", async () => {
    const response = await respond(`${studyPath()}/files/${what}.${extension}`);
    const name = decodeURIComponent(response.headers.get("Content-Disposition")?.split("''")[1] ?? "");
    const href = URL.createObjectURL(await response.blob());
    Object.assign(document.createElement("a"), { href, download: name }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  });
}
